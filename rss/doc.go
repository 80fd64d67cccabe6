// Package rss holds the Reading, one received-power measurement through one
// beam, and the Meter that makes it.
package rss
