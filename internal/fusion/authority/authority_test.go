package authority

import (
	"crypto/x509"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/beamscout/beamscout/uplink"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestTheSampleAuthorityEnrolsForAnyDate(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata/v1")))
	a, path := In(dir), filepath.Join(dir, "n2.pem")
	must(t, a.Enrol(Request{Name: "n2", Role: Node, Site: "north"}, path))
	if grants, err := a.Grants(); err != nil || len(grants) != 2 || grants[1].Name != "sample" {
		t.Fatalf("got %+v, %v", grants, err)
	}
	earlier, err := uplink.LoadEnrolment("../../../uplink/testdata/enrolment.pem")
	must(t, err)
	e, err := uplink.LoadEnrolment(path)
	must(t, err)
	for _, year := range []int{1970, 2300} {
		for host, want := range map[string]bool{"n2" + nodeDomain: true, "sample" + nodeDomain: false, centreHost: false} {
			_, err := e.TLS().Certificates[0].Leaf.Verify(x509.VerifyOptions{
				Roots: earlier.TLS().RootCAs, DNSName: host, CurrentTime: time.Date(year, 1, 1, 0, 0, 5, 0, time.UTC),
			})
			if (err == nil) != want {
				t.Errorf("in %d, as %s: %v", year, host, err)
			}
		}
	}
	must(t, os.WriteFile(a.grantPath("n2"), []byte(`{"version":2}`), 0o600))
	if _, err := a.Grant("n2"); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("got %v", err)
	}
}

func TestWhatRootEnrolsBelongsToTheService(t *testing.T) {
	const service = 12345
	dir := t.TempDir()
	if os.Chown(dir, service, service) != nil {
		t.Skip("only root can give files away")
	}
	a := In(dir)
	must(t, a.Enrol(Request{Name: "n1", Role: Node, Site: "north"}, filepath.Join(t.TempDir(), "n1.pem")))
	for _, path := range []string{a.dir, a.grantPath("n1"), filepath.Join(a.dir, "authority.pem")} {
		var info syscall.Stat_t
		if must(t, syscall.Stat(path, &info)); info.Uid != service {
			t.Errorf("%s belongs to user %d", path, info.Uid)
		}
	}
}
