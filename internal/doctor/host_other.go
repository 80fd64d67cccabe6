//go:build !linux

package doctor

import "io/fs"

func system() (root fs.FS, unsynchronised bool) { return nil, false }
