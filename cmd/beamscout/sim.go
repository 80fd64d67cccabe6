package main

import (
	"context"
	"errors"
)

type simCmd struct{}

func (c *simCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
