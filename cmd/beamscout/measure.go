package main

import (
	"context"
	"errors"
)

type measureCmd struct{}

func (c *measureCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
