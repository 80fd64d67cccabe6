package main

import (
	"errors"
	"os"
	"path/filepath"
)

// centreFlags are the flags of every command that works on a centre's state.
type centreFlags struct {
	State string `placeholder:"DIR" type:"path" help:"The centre's state folder (default: ~/.local/state/beamscout/fusion)."`
}

func (f centreFlags) dir() (string, error) {
	if f.State != "" {
		return f.State, nil
	}
	base := os.Getenv("XDG_STATE_HOME")
	if base == "" {
		home, err := os.UserHomeDir()
		if err != nil {
			return "", usageError{errors.New("there is no home folder to keep state in; give --state")}
		}
		base = filepath.Join(home, ".local", "state")
	}
	return filepath.Join(base, "beamscout", "fusion"), nil
}
