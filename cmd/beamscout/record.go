package main

import (
	"context"
	"errors"
)

type recordCmd struct{}

func (c *recordCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
