package uplink

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
)

const (
	// MaxMessageBytes is the size of the largest message.
	MaxMessageBytes = 256 << 10

	// DefaultSite is the site of a node that names none.
	DefaultSite = "default"

	version      = 1
	maxNameBytes = 64
	maxTextBytes = 1000
	maxFreqHz    = 1e12
	maxLevelDB   = 300
	maxMetres    = 1e9
)

// Kind is a kind of message, as it appears in a subject.
type Kind string

// The kinds of message.
const (
	KindDescription Kind = "description"
	KindReadings    Kind = "readings"
	KindHealth      Kind = "health"
	KindEstimate    Kind = "estimate"
	KindBeams       Kind = "beams"
	KindMark        Kind = "mark"
)

// Subject returns the NATS subject of a node's messages of one kind. The site
// and the node may be the wildcard "*".
func Subject(kind Kind, site, node string) string {
	return "beamscout." + string(kind) + "." + site + "." + node
}

// Message is a *Description, *Batch, *Health, *Estimate, *Beams or *Mark.
type Message interface {
	// appendFields appends the JSON members that follow the version.
	appendFields(dst []byte) ([]byte, error)
	// decode replaces the message with the one in data, and checks it.
	decode(data []byte) error
}

// Encode returns a message as it is sent.
func Encode(m Message) ([]byte, error) {
	data, err := m.appendFields([]byte(opening))
	if err != nil {
		return nil, fmt.Errorf("encode a message: %w", err)
	}
	if len(data) >= MaxMessageBytes {
		return nil, errTooLong(len(data))
	}
	return append(data, '}'), nil
}

const opening = `{"v":1,`

// Decode fills m from data, and checks every field. Unknown keys are ignored.
func Decode(data []byte, m Message) error {
	if len(data) > MaxMessageBytes {
		return errTooLong(len(data))
	}
	return m.decode(data)
}

func errTooLong(size int) error {
	return fmt.Errorf("a message of %d bytes is over the limit of %d", size, MaxMessageBytes)
}

// versioned is the part that all messages share. Only decoding fills it.
type versioned struct {
	V int `json:"v,omitempty"`
}

// unmarshal decodes into a struct that embeds v. A newer version is reported
// before any mismatch of types, which it would explain.
func unmarshal[T any](data []byte, into *T, v *versioned) error {
	err := json.Unmarshal(data, into)
	switch {
	case v.V > version:
		return fmt.Errorf("the message has version %d, but this program reads version %d; upgrade it", v.V, version)
	case err != nil:
		return fmt.Errorf("the message is not the JSON expected: %w", err)
	case v.V != version:
		return errors.New(`the message lacks its version, "v":1`)
	}
	return nil
}

// appendMembers appends a struct's JSON without its braces.
func appendMembers[T any](dst []byte, from T) ([]byte, error) {
	data, err := json.Marshal(from)
	if err != nil {
		return nil, err
	}
	return append(dst, data[1:len(data)-1]...), nil
}

// CheckName says why a name cannot be that of a node or a site. Names become
// parts of subjects, topics and file names, so they are kept plain.
func CheckName(name string) error {
	plain := func(r rune) bool {
		return r == '-' || r == '_' || '0' <= r && r <= '9' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z'
	}
	if name == "" || len(name) > maxNameBytes || strings.ContainsFunc(name, func(r rune) bool { return !plain(r) }) {
		return fmt.Errorf("the name %.80q cannot be used on a network; use 1 to %d of the letters a-z and A-Z, digits, - and _", name, maxNameBytes)
	}
	return nil
}

// within reports whether all values lie within ±limit. NaN does not.
func within(limit float64, values ...float64) bool {
	for _, v := range values {
		if !(math.Abs(v) <= limit) {
			return false
		}
	}
	return true
}

// between reports whether v lies in [0, limit].
func between(v, limit float64) bool { return v >= 0 && v <= limit }
