package main

import (
	"context"
	"errors"
)

type exportCmd struct{}

func (c *exportCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
