package main

import (
	"context"
	"errors"
)

type fusionCmd struct{}

func (c *fusionCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
