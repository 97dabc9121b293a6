//go:build unix

package fieldtest

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"math/big"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
)

// selfSigned writes a certificate for loopback and its key to one file, and returns a client that trusts it.
func selfSigned(t *testing.T) (file string, client *http.Client) {
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	file = filepath.Join(t.TempDir(), "pages.pem")
	must(t, os.WriteFile(file, append(certificate, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...), 0o600))
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(certificate)
	jar, err := cookiejar.New(nil)
	must(t, err)
	return file, &http.Client{Jar: jar, Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}}
}

func TestAnEmptyFolderBecomesAStudyOverHTTPS(t *testing.T) {
	t.Parallel()
	s := site{t, t.TempDir()}
	certificate, client := selfSigned(t)
	p := start(t, s.serveCommand("--http-cert", certificate, "--http-token", "sesame", "--http-read-token", "peek"))
	address := p.logs(`no study here yet.* http=(https://\S+)`, 1)[1]
	send := func(path string, form url.Values, status int, text string) {
		t.Helper()
		request, err := http.NewRequest(http.MethodGet, address+path, nil)
		if form != nil {
			request, err = http.NewRequest(http.MethodPost, address+path, strings.NewReader(form.Encode()))
		}
		must(t, err)
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		reply, err := client.Do(request)
		must(t, err)
		defer reply.Body.Close()
		if body, _ := io.ReadAll(reply.Body); reply.StatusCode != status || !strings.Contains(string(body), text) {
			t.Fatalf("%s gave %d, want %d and %q: %s", path, reply.StatusCode, status, text, body)
		}
	}
	creek := url.Values{"name": {"creek"}, "timezone": {"UTC"}}
	send("/welcome", creek, 401, "was not saved")
	send("/login", url.Values{"token": {"sesame"}}, 200, "A new study")
	send("/welcome", url.Values{"name": {"creek"}, "timezone": {"Nowhere"}}, 422, "is not known")
	// The page that follows is the daemon's, at the same address and in the same session.
	send("/welcome", creek, 200, "Add the tag sheet")
	send("/metrics", nil, 200, "redd_")
	s.shows("creek", "status")
	send("/login", url.Values{"token": {"peek"}}, 200, "only reads")
	send("/setup/study", url.Values{"name": {"other"}}, 403, "only reads")
	p.stop()
}

func TestAFolderOfOtherThingsIsNotOfferedAsAStudy(t *testing.T) {
	t.Parallel()
	s := site{t, t.TempDir()}
	s.write("thesis.docx", "")
	if out, err := s.serveCommand().CombinedOutput(); err == nil || !strings.Contains(string(out), "study.toml") {
		t.Errorf("serving gave %v: %s", err, out)
	}
}

func TestADoubleClickOpensTheBrowser(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("this starts redd as a Linux file manager does")
	}
	t.Parallel()
	downloads := site{t, t.TempDir()}
	program := filepath.Join(downloads.dir, "redd")
	if os.Link(*binary, program) != nil {
		must(t, exec.Command("cp", *binary, program).Run())
	}
	downloads.write("thesis.docx", "")
	downloads.write("browser", "#!/bin/sh\necho \"$1\" > \"$0.opened\"\n")
	must(t, os.Chmod(filepath.Join(downloads.dir, "browser"), 0o755))
	command := exec.Command(program)
	command.Env = []string{"DISPLAY=:99", "BROWSER=" + filepath.Join(downloads.dir, "browser"), "REDD_HTTP=127.0.0.1:0", "REDD_NATS_LISTEN=127.0.0.1:0"}
	p := start(t, command)
	var opened []byte
	await.That(t, "a browser to be opened", func() bool {
		opened, _ = os.ReadFile(filepath.Join(downloads.dir, "browser.opened"))
		return bytes.HasSuffix(opened, []byte("\n"))
	})
	if status, page := (daemon{process: p, http: strings.TrimSpace(string(opened))}).get("/", ""); status != 200 || !strings.Contains(page, filepath.Join(downloads.dir, "redd-study")) {
		t.Errorf("the browser was shown %d %s", status, page)
	}
	p.stop()
}
