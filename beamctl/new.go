package beamctl

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// Names lists the policies, the default first.
func Names() []string { return []string{"adaptive", "paper", "sweep", "random", "omni"} }

// New returns the policy of a name; "" means adaptive. The same seed and the
// same requests give the same beams.
func New(name string, seed uint64) (Policy, error) {
	rng := rand.New(rand.NewPCG(seed, 0))
	switch name {
	case "adaptive", "":
		return &adaptive{}, nil
	case "paper":
		return &paper{rng: rng}, nil
	case "sweep":
		return &sweep{}, nil
	case "random":
		return random{rng}, nil
	case "omni":
		return omni{}, nil
	}
	return nil, fmt.Errorf("beam policy %q is unknown; use one of %s", name, strings.Join(Names(), ", "))
}
