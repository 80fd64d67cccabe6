package player

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/beamscout/beamscout/internal/fusion/store"
	"github.com/beamscout/beamscout/internal/table"
)

// CentreLog returns one site of a centre's state folder as a readings table, on
// the centre's clock and cut into slots. It is a file, already unlinked, because
// backlogs are stored late and only a file can be put back in order.
func CentreLog(ctx context.Context, dir, siteName string, slot, from time.Duration, warn func(string)) (store.Site, *os.File, error) {
	archive, err := store.Open(ctx, dir)
	if err != nil {
		return store.Site{}, nil, err
	}
	defer archive.Close()
	site, err := archive.Site(siteName)
	if err != nil {
		return site, nil, err
	}
	file, err := os.CreateTemp("", "beamscout-replay")
	if err != nil {
		return site, nil, err
	}
	out := bufio.NewWriter(file)
	rows := table.NewCSVWriter(out)
	var start time.Time
	written, undated := 0, 0
	err = archive.Readings(ctx, site.Name, func(r store.Record) error {
		if !r.Align(slot) {
			undated++
			return nil
		}
		if start.IsZero() {
			start = r.At
		}
		if from > 0 && r.At.Sub(start) < from {
			return nil
		}
		if written++; written > maxReadings+1 { // one too many, so that the player says so
			return errFull
		}
		return rows.Write(r.Reading)
	})
	if undated > 0 {
		warn(fmt.Sprintf("left out %d readings that cannot be dated, as the centre never heard their runs live", undated))
	}
	if errors.Is(err, errFull) {
		err = nil
	} else if err == nil && written == 0 {
		err = fmt.Errorf("%s holds no readings from %s after its start", dir, from)
	}
	err = errors.Join(err, os.Remove(file.Name()), out.Flush())
	if _, seekErr := file.Seek(0, io.SeekStart); err != nil || seekErr != nil {
		return site, nil, errors.Join(err, seekErr, file.Close())
	}
	return site, file, nil
}
