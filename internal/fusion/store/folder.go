package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/nats-io/nats.go"

	"github.com/beamscout/beamscout/internal/fusion/state"
	"github.com/beamscout/beamscout/uplink"
)

const addressName = "fusion.json"

// Address is the note in a state folder that says where its store is served.
type Address struct {
	Version int `json:"version"`
	// Embedded says that the store lies in the folder, and is at URL only while fusion runs.
	Embedded  bool   `json:"embedded"`
	URL       string `json:"url"`
	Enrolment string `json:"enrolment,omitempty"` // a path
}

// IsState reports whether fusion has run with dir as its state folder.
func IsState(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, addressName))
	return err == nil
}

// Save writes the note.
func (a Address) Save(dir string) (err error) {
	if a.Version = version; a.Enrolment != "" {
		if a.Enrolment, err = filepath.Abs(a.Enrolment); err != nil {
			return err
		}
	}
	return state.WriteJSON(filepath.Join(dir, addressName), a)
}

// LoadAddress reads the note. If there is none, the error is fs.ErrNotExist.
func LoadAddress(dir string) (Address, error) {
	path := filepath.Join(dir, addressName)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrPermission) {
		return Address{}, fmt.Errorf("%w; run this as the user who runs fusion", err)
	}
	if err != nil {
		return Address{}, err
	}
	var a Address
	err = json.Unmarshal(data, &a)
	if a.Version > version {
		return Address{}, fmt.Errorf("%s has version %d, not %d; %w", path, a.Version, version, ErrVersion)
	}
	if err != nil || a.Version != version {
		return Address{}, fmt.Errorf("%s is damaged; start fusion, which writes it again", path)
	}
	return a, nil
}

// Dial connects to the store's server.
func (a Address) Dial(options ...nats.Option) (*nats.Conn, error) {
	var e *uplink.Enrolment
	if a.Enrolment != "" {
		var err error
		if e, err = uplink.LoadEnrolment(a.Enrolment); err != nil {
			return nil, err
		}
	}
	return uplink.Dial(a.URL, e, options...)
}
