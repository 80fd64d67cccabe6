package uplink

import "errors"

// Mark is the centre's answer to a node that asks where it left off: which of
// its batches was stored last. The zero value says that none is held.
type Mark struct {
	// Stored is that batch's sequence number in the stream.
	Stored uint64 `json:"stored"`
	// Run and Seq are the batch's own.
	Run string `json:"run"`
	Seq uint64 `json:"seq"`
}

func (m *Mark) appendFields(dst []byte) ([]byte, error) { return appendMembers(dst, m) }

func (m *Mark) decode(data []byte) error {
	var j struct {
		versioned
		Mark
	}
	if err := unmarshal(data, &j, &j.versioned); err != nil {
		return err
	}
	if len(j.Run) > maxNameBytes {
		return errors.New("a mark's run is too long")
	}
	*m = j.Mark
	return nil
}
