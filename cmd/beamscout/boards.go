package main

import (
	"context"
	"errors"
)

type boardsCmd struct{}

func (c *boardsCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
