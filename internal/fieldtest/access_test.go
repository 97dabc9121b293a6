//go:build unix

package fieldtest

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
)

// certificate writes one that is its own authority, and serves a loopback server or a client.
func certificate(t *testing.T) (certFile, keyFile string) {
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	template := &x509.Certificate{
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature,
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	certFile, keyFile = filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	must(t, os.WriteFile(certFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), 0o600))
	must(t, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
	return certFile, keyFile
}

func TestHubDemandsItsTokenAndCertificates(t *testing.T) {
	t.Parallel()
	cert, key := certificate(t)
	access := []string{"--nats-token", "s3cret", "--nats-ca", cert, "--nats-cert", cert, "--nats-key", key}
	hub := newSite(t, "")
	h := hub.serve(append(access, "--hub", "--http-token", "opensesame")...)
	for lacking, options := range map[string][]nats.Option{
		"the token":     {nats.RootCAs(cert), nats.ClientCert(cert, key)},
		"a certificate": {nats.RootCAs(cert), nats.Token("s3cret")},
	} {
		if conn, err := nats.Connect(h.nats, options...); err == nil {
			conn.Close()
			t.Errorf("a client was let in without %s", lacking)
		}
	}
	for token, want := range map[string]int{"": http.StatusUnauthorized, "wrong": http.StatusUnauthorized, "opensesame": http.StatusOK} {
		if status, _ := h.get("/metrics", token); status != want {
			t.Errorf("/metrics with the token %q gave %d", token, status)
		}
	}
	station := newSite(t, "")
	station.write("drop/weir/a.txt", head+lines(0, 10))
	station.serve(append(access, "--forward", "--nats", h.nats)...)
	hub.holds(rows("weir", 10))
}

func TestPasswordIsUsedAndNeverShown(t *testing.T) {
	t.Parallel()
	b := newBroker(t, `authorization { user: crew, password: s3cret }`).start()
	s := newSite(t, "")
	d := s.serve("--nats", strings.Replace(b.url, "//", "//crew:wr0ng@", 1))
	s.shows("Authorization Violation", "status")
	d.stop()
	d = s.serve("--nats", strings.Replace(b.url, "//", "//crew:s3cret@", 1))
	d.reports("redd_nats_connected 1")
	if shown := d.logged() + s.run("status", "--format", "json"); strings.Contains(shown, "s3cret") {
		t.Errorf("the password is shown in:\n%s", shown)
	}
}
