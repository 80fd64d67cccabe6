package main

import (
	"context"
	"errors"
)

type calibrateArrayCmd struct{}

func (c *calibrateArrayCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
