// Package beamctl chooses the beams that sensors hold next.
//
// With one receiver, time is all that a node can spend. The adaptive policy
// spends it where the solver is least sure; the others are the paper's policy
// and the baselines that both are measured against. docs/beams.md compares them.
package beamctl
