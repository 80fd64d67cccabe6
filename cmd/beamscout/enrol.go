package main

import (
	"context"
	"errors"
)

type enrolCmd struct{}

func (c *enrolCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
