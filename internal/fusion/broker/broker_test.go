package broker

import "testing"

func TestEveryAddressButLoopbackIsSecured(t *testing.T) {
	for addr, want := range map[string]bool{
		"127.0.0.1:4222": false, "localhost:0": false, "[::1]:4222": false, "nats://127.0.0.9:1": false,
		":4222": true, "0.0.0.0:4222": true, "[::]:4222": true, "192.0.2.1:4222": true, "localhost.example:4222": true,
	} {
		if l, err := parseListener(addr, false); err != nil || l.secure != want {
			t.Errorf("%s: got %+v, %v", addr, l, err)
		}
	}
}
