// Package beamctl chooses the beams that sensors hold next.
package beamctl
