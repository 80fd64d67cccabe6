package uplink

import (
	"bytes"
	"os"
	"strings"
	"testing"
)

func TestTheSampleEnrolmentOpensHoweverItWasSaved(t *testing.T) {
	data, err := os.ReadFile("testdata/enrolment.pem")
	must(t, err)
	text := string(data)
	for _, saved := range []string{text, "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), strings.TrimSpace(text)} {
		e, err := parseEnrolment([]byte(saved))
		if err != nil || e.Name != "sample" || e.Site != DefaultSite || e.URL != "tls://127.0.0.1:4222" {
			t.Errorf("got %+v, %v", e, err)
		}
	}
	for saved, want := range map[string]string{
		strings.Replace(text, "enrolment: 1", "enrolment: 2", 1): "upgrade",
		text[:len(text)-60]: "cut short",
		"name = 'n1'":       "not an enrolment",
	} {
		if _, err := parseEnrolment([]byte(saved)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzEnrolment(f *testing.F) {
	data, err := os.ReadFile("testdata/enrolment.pem")
	must(f, err)
	f.Add(data)
	secret := bytes.Split(data, []byte("PRIVATE KEY-----\n"))[1][40:64]
	f.Fuzz(func(t *testing.T, data []byte) {
		e, err := parseEnrolment(data)
		if err == nil && len(e.TLS().Certificates) != 1 || err != nil && strings.Contains(err.Error(), string(secret)) {
			t.Errorf("got %+v, %v", e, err)
		}
	})
}
