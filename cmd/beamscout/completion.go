package main

import (
	"io"

	"github.com/alecthomas/kong"
	"github.com/willabides/kongplete"
)

// Each script runs this command again with the line so far in COMP_LINE, and
// falls back on file names.
const (
	bashCompletion = `_beamscout() {
	local line=${COMP_LINE:0:COMP_POINT} word
	COMPREPLY=()
	while IFS= read -r word; do
		COMPREPLY+=("$word")
	done < <(COMP_LINE=$line "$1" completion bash)
}
complete -o default -F _beamscout beamscout
`
	zshCompletion = `#compdef beamscout
_beamscout() {
	local -a found
	found=(${(f)"$(COMP_LINE="${words[1,CURRENT-1]} $PREFIX" ${words[1]} completion zsh)"})
	compadd -a found || _files
}
if [[ $funcstack[1] == _beamscout ]]; then _beamscout; else compdef _beamscout beamscout; fi
`
	fishCompletion = `complete -c beamscout -a '(env COMP_LINE=(commandline -cp) beamscout completion fish)'
`
)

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
	_, err := io.WriteString(con.Out, map[string]string{"bash": bashCompletion, "zsh": zshCompletion, "fish": fishCompletion}[c.Shell])
	return err
}
