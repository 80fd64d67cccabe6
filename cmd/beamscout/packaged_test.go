package main

import (
	"path/filepath"
	"testing"

	"github.com/beamscout/beamscout/internal/node"
	"github.com/beamscout/beamscout/internal/testenv"
)

func TestThePackagesConfigurationsLoad(t *testing.T) {
	dir := filepath.Join(testenv.Root(t), "boards", "pi")
	if cfg, err := node.LoadConfig(filepath.Join(dir, "node.toml")); err != nil || cfg.Validate() != nil {
		t.Errorf("node.toml: %v, %v", err, cfg.Validate())
	}
	if _, err := (&fusionCmd{Config: filepath.Join(dir, "fusion.toml")}).settings(); err != nil {
		t.Error(err)
	}
}
