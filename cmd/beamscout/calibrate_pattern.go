package main

import (
	"context"
	"errors"
)

type calibratePatternCmd struct{}

func (c *calibratePatternCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
