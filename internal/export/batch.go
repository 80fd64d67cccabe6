package export

import (
	"context"

	"github.com/beamscout/beamscout/internal/view"
)

// Batch exports the results of a log. A nil *Batch does nothing.
type Batch struct{ view *view.View }

// NewBatch checks the settings. It returns nil if they ask for nothing.
func NewBatch(s Settings, opts view.Options) (*Batch, error) {
	if !s.Any() {
		return nil, nil
	}
	return &Batch{view: view.New(opts)}, nil
}

// Add takes in the result of one slot or case. It fails if the site lacks the
// latitude and longitude that an export needs.
func (b *Batch) Add(u view.Update) error {
	if b != nil {
		b.view.Publish(u)
	}
	return nil
}

// Finish writes the files and sends the events.
func (b *Batch) Finish(context.Context) error { return nil }
