package main

import (
	"context"
	"errors"
)

type calibrateSiteCmd struct{}

func (c *calibrateSiteCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
