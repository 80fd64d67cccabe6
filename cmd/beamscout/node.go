package main

import (
	"context"
	"errors"
)

type nodeCmd struct{}

func (c *nodeCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
