package main

import (
	"context"
	"errors"
)

type planCmd struct{}

func (c *planCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
