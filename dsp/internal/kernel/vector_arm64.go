//go:build !noasm

package kernel

import "golang.org/x/sys/cpu"

const vectorName = "NEON"

func hasVector() bool { return cpu.ARM64.HasASIMD }
