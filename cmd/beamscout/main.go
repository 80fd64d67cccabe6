// Command beamscout finds radio transmitters with phased arrays and one receiver a node.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

const (
	exitFailed = 1
	exitUsage  = 2
)

// version is set by the linker.
var version = "devel"

// console is a command's link to the outside: results go to Out, and
// everything else to Err or Log.
type console struct {
	In       io.Reader
	Out, Err io.Writer
	Log      *slog.Logger
}

// usageError marks a mistake in the command line, which ends with status 2.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal kills at once
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run runs one command line and returns its exit status.
func run(ctx context.Context, args []string, in io.Reader, out, errOut io.Writer) int {
	con := &console{In: in, Out: out, Err: errOut, Log: slog.New(slog.NewTextHandler(errOut, nil))}
	exited := false // --help and --version end the run while it is parsed
	parser, err := kong.New(&cli{},
		kong.Name("beamscout"),
		kong.Description("Find radio transmitters with phased arrays and one receiver a node."),
		kong.Writers(out, errOut),
		kong.Exit(func(int) { exited = true }),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.Vars{"version": "beamscout " + version},
		kong.BindTo(ctx, (*context.Context)(nil)),
		kong.Bind(con),
		kong.OptionFunc(forgivingNumbers),
	)
	if err != nil {
		return fail(con, err)
	}
	command, err := parser.Parse(args)
	if exited {
		return 0
	}
	if err != nil {
		return fail(con, usageError{fmt.Errorf("%w; see --help", err)})
	}
	return fail(con, command.Run())
}

func fail(con *console, err error) int {
	if err == nil {
		return 0
	}
	fmt.Fprintln(con.Err, "beamscout:", err)
	if errors.As(err, &usageError{}) {
		return exitUsage
	}
	return exitFailed
}
