package main

import (
	"context"
	"errors"
)

type locateCmd struct{}

func (c *locateCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
