package main

import (
	"context"
	"errors"
)

type benchCmd struct{}

func (c *benchCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
