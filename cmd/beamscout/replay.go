package main

import (
	"context"
	"errors"
)

type replayCmd struct{}

func (c *replayCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
