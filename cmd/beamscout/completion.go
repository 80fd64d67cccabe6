package main

import (
	"context"
	"errors"
)

type completionCmd struct{}

func (c *completionCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
