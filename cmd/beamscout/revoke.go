package main

import (
	"context"
	"errors"
)

type revokeCmd struct{}

func (c *revokeCmd) Run(context.Context, *console) error { return errors.ErrUnsupported }
