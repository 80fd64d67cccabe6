//go:build !noasm

package kernel

import "golang.org/x/sys/cpu"

const vectorName = "AVX2"

func hasVector() bool { return cpu.X86.HasAVX2 && cpu.X86.HasFMA }
