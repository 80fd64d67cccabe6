// Package boards turns a Profile, which describes a node's radio, chips, pins
// and geometry, into opened hardware. Open reaches the real devices; Emulate puts
// the same drivers on emulated chips and an emulated radio. Builtin has a profile
// for each chip family, to use or to start from.
package boards
