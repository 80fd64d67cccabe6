// Package uplink carries readings, estimates and beam commands between
// machines, over NATS.
//
// A node with a centre uses a [Client], which stores each reading on disk and
// forwards it exactly once. A node without one uses a [Peer], which hears only
// its neighbours. Beyond loopback both need an [Enrolment].
//
// The messages, with [Encode], [Decode], [Subject], [Dial] and [Clock], are for
// programs that speak the protocol themselves. docs/protocol.md describes it.
package uplink
