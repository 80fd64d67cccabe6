// Package rtltcp receives from an RTL-SDR dongle through an rtl_tcp server.
//
// The protocol has no sample counter and acknowledges nothing, so no fence is
// exact. The driver drains the socket without pause, places fences by the
// clock, and marks blocks Late when the data falls behind it. Run the server on
// the node itself. A lost server is tried again for ever.
//
// It is tested against a stand-in server, and has not run on a real dongle.
package rtltcp
