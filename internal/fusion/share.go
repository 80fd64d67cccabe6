package fusion

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
)

// shard is the unit of work: one frequency of one site.
type shard struct {
	site   string
	freqHz float64
}

// assign gives each shard to one of the workers that serve its site. crew holds
// each worker's sites. All who know the same shards and crew get the same answer.
//
// It is rendezvous hashing with bounded loads (Mirrokni, Thorup and
// Zadimoghaddam, arXiv 1608.01350): a shard goes to the worker that hashes
// highest with it and is not yet full, so few move when a worker comes or goes.
func assign(shards []shard, crew map[string][]string) map[shard]string {
	shards = slices.SortedFunc(slices.Values(shards), func(a, b shard) int {
		return cmp.Or(cmp.Compare(a.site, b.site), cmp.Compare(a.freqHz, b.freqHz))
	})
	names := slices.Sorted(maps.Keys(crew))
	able := func(s shard) []string {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !serves(crew[name], s.site) })
	}
	room := map[string]float64{} // each worker's fair share, less what it has
	for _, s := range shards {
		candidates := able(s)
		for _, name := range candidates {
			room[name] += 1 / float64(len(candidates))
		}
	}
	owners := make(map[shard]string, len(shards))
	for _, s := range shards {
		var best string
		var bestRank uint64
		for _, name := range able(s) {
			sum := sha256.Sum256(fmt.Append(nil, s, name))
			rank := binary.BigEndian.Uint64(sum[:]) >> 1
			if room[name] > 1e-6 {
				rank |= 1 << 63
			}
			if rank >= bestRank {
				best, bestRank = name, rank
			}
		}
		if best != "" {
			owners[s] = best
			room[best]--
		}
	}
	return owners
}
