// Package iqfile records a receiver's samples as SigMF, and measures the power
// of recordings. Both stream, so memory does not grow with the file.
package iqfile
