// Figures redoes the experiments of Joneidi et al. (arXiv 1905.08869), draws them
// for docs/experiments.md, and prints the last value of each curve.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"

	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/internal/textfile"
)

// lab is what the experiments share.
type lab struct {
	paper, jumpers scenario.Scenario
	runs           int
	log            io.Writer
}

func main() {
	out := flag.String("out", "docs/img", "the folder to draw into")
	runs := flag.Int("runs", 50, "layouts in each mean; a fifth as many for peers")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := drawAll(ctx, *out, *runs, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "figures:", err)
		os.Exit(1)
	}
}

func drawAll(ctx context.Context, dir string, runs int, log io.Writer) (err error) {
	l := lab{runs: runs, log: log}
	if l.paper, err = scenario.Load("paper"); err != nil {
		return err
	}
	if l.jumpers, err = scenario.Load("jumpers"); err != nil {
		return err
	}
	for _, figure := range []struct {
		file string
		draw func(context.Context, io.Writer) error
	}{
		{"maps.png", l.maps},
		{"slots.png", l.againstSlots},
		{"settings.png", l.againstSettings},
		{"jumps.png", l.jumps},
		{"graphs.png", l.graphs},
		{"alpha.png", l.alpha},
		{"peers.png", l.peerMaps},
	} {
		fmt.Fprintln(log, figure.file)
		err := textfile.WriteFunc(filepath.Join(dir, figure.file), 0o644, func(w io.Writer) error { return figure.draw(ctx, w) })
		if err != nil {
			return fmt.Errorf("%s: %w", figure.file, err)
		}
	}
	return nil
}
