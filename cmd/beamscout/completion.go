package main

import (
	"embed"

	"github.com/alecthomas/kong"
	"github.com/willabides/kongplete"
)

// Each script runs this command again with the line so far in COMP_LINE, and
// falls back on file names.
//
//go:embed completion
var completionScripts embed.FS

type completionCmd struct {
	Shell string `arg:"" enum:"bash,zsh,fish" default:"bash" help:"bash, zsh or fish."`
}

func (c *completionCmd) Help() string {
	return `The .deb package sets this up by itself.

Examples:

  source <(beamscout completion bash)
  beamscout completion fish > ~/.config/fish/completions/beamscout.fish`
}

func (c *completionCmd) Run(parsed *kong.Context, con *console) error {
	answered := false
	kongplete.Complete(parsed.Kong, kongplete.WithExitFunc(func(int) { answered = true }))
	if answered {
		return nil
	}
	script, err := completionScripts.ReadFile("completion/" + c.Shell)
	if err != nil {
		return err
	}
	_, err = con.Out.Write(script)
	return err
}
