package main

import (
	"context"
	"errors"
)

type bearingCmd struct{}

func (c *bearingCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
