package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/store"
)

// A made-up study, some of whose names would break a page, a path or a spreadsheet.
var creek = map[string]string{
	"study.toml": `name = "creek"
timezone = "America/Vancouver"
[tags]
burst_seconds = 5
dead_signal = "code+100"
[river]
mouth = { latitude = 50.0, longitude = -127.0 }
[[station]]
name = "fence <i>"
role = "entry"
latitude = 50.01
longitude = -127.0
[[receiver]]
name = "gate"
station = "fence <i>"
[[receiver]]
name = "boat"
`,
	"river.geojson": `{"type": "LineString", "coordinates": [[-127, 50], [-127, 50.2]]}`,
	"surveys.csv":   "survey,start,end\ndrift 1,2024-09-10,2024-09-10\ndrift <u>2,2024-09-20,2024-09-20\n",
	"tags.csv": `fish,frequency,code,released,sex
F10,149.500,10,2024-09-01,F
F9,149.500,9,2024-09-01,M
<b>,149.500,11,2024-09-01,F
a/b?c&d,149.500,12,2024-09-01,M
..,149.500,13,2024-09-01,F
=1+1,149.500,14,2024-09-01,F
`,
}

// driftLog is a mobile receiver's day, on which it heard a run of ten bursts on each code.
func driftLog(day int, codes ...int) string {
	log := "time,frequency,code,power,latitude,longitude\n"
	for i, code := range codes {
		for burst := range 10 {
			at := time.Date(2024, 9, day, 10, 5*i, 5*burst, 0, time.UTC)
			log += fmt.Sprintf("%s,149.500,%d,%d,%.4f,-127.0\n", at.Format(time.DateTime), code, 100+burst, 50.1-0.005*float64(i))
		}
	}
	return log
}

// site is a study served on loopback.
type site struct {
	*testing.T
	dir, url string
	svc      *service.Service
}

func newSite(t *testing.T, files map[string]string, o Options) *site {
	t.Helper()
	s := &site{T: t, dir: t.TempDir()}
	for name, content := range files {
		s.write(name, content)
	}
	return s.serve(o)
}

func (s *site) serve(o Options) *site {
	s.Helper()
	var err error
	if s.svc, err = service.Open(s.dir, store.Options{}); err != nil {
		s.Fatal(err)
	}
	o.Log = slog.New(slog.NewTextHandler(s.Output(), nil))
	server := httptest.NewServer(New(s.svc, o))
	s.url = server.URL
	s.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
		s.svc.Close()
	})
	return s
}

func (s *site) write(name, content string) {
	s.Helper()
	if err := os.WriteFile(filepath.Join(s.dir, name), []byte(content), 0o666); err != nil {
		s.Fatal(err)
	}
}

func (s *site) read(name string) string {
	s.Helper()
	content, err := os.ReadFile(filepath.Join(s.dir, name))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		s.Fatal(err)
	}
	return string(content)
}

// holds checks that a file of the study has each text.
func (s *site) holds(name string, texts ...string) {
	s.Helper()
	for _, text := range texts {
		if content := s.read(name); !strings.Contains(content, text) {
			s.Errorf("%s lacks %q:\n%s", name, text, content)
		}
	}
}

type answer struct {
	*testing.T
	status int
	header http.Header
	body   string
}

// ask sends one request, with headers given as name and value, and follows no redirect.
func (s *site) ask(method, path string, body io.Reader, headers ...string) answer {
	s.Helper()
	request, err := http.NewRequestWithContext(s.Context(), method, s.url+path, body)
	if err != nil {
		s.Fatal(err)
	}
	for i := 0; i < len(headers); i += 2 {
		if request.Header.Set(headers[i], headers[i+1]); headers[i] == "Host" {
			request.Host = headers[i+1]
		}
	}
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		s.Fatal(err)
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	if err != nil {
		s.Fatal(err)
	}
	return answer{s.T, response.StatusCode, response.Header, string(content)}
}

func (s *site) get(path string, headers ...string) answer {
	s.Helper()
	return s.ask(http.MethodGet, path, nil, headers...)
}

func (s *site) post(path, form string, headers ...string) answer {
	s.Helper()
	return s.ask(http.MethodPost, path, strings.NewReader(form), append([]string{"Content-Type", "application/x-www-form-urlencoded"}, headers...)...)
}

// postParts sends a multipart form of names and contents. A name that starts with @ is a file's.
func (s *site) postParts(path string, parts ...string) answer {
	s.Helper()
	body, kind := multipartOf(parts...)
	return s.ask(http.MethodPost, path, bytes.NewReader(body), "Content-Type", kind)
}

func multipartOf(parts ...string) (body []byte, contentType string) {
	var buffer bytes.Buffer // cannot fail
	form := multipart.NewWriter(&buffer)
	for i := 0; i < len(parts); i += 2 {
		if name, isFile := strings.CutPrefix(parts[i], "@"); isFile {
			file, _ := form.CreateFormFile("file", name)
			_, _ = io.WriteString(file, parts[i+1])
		} else {
			_ = form.WriteField(name, parts[i+1])
		}
	}
	form.Close()
	return buffer.Bytes(), form.FormDataContentType()
}

func (s *site) importDrift(day int, codes ...int) {
	s.Helper()
	s.post("/api/v1/import?receiver=boat", driftLog(day, codes...)).is(http.StatusOK)
}

var markup = regexp.MustCompile(`(?s)(<style.*?</style>|<svg.*?</svg>|<[^>]*>|\s)+`)

// gist is the body's words, for a failure's message.
func (a answer) gist() string { return fmt.Sprintf("%.1500s", markup.ReplaceAllString(a.body, " ")) }

// is checks the status, and that the body holds each text.
func (a answer) is(status int, texts ...string) answer {
	a.Helper()
	if a.status != status {
		a.Fatalf("status %d, want %d: %s", a.status, status, a.gist())
	}
	for _, text := range texts {
		if !strings.Contains(a.body, text) {
			a.Errorf("the answer lacks %q: %s", text, a.gist())
		}
	}
	return a
}

func (a answer) lacks(texts ...string) {
	a.Helper()
	for _, text := range texts {
		if at := strings.Index(a.body, text); at >= 0 {
			a.Errorf("the answer holds %q: %.300s", text, a.body[max(at-150, 0):])
		}
	}
}

func decoded[T any](a answer) (result T) {
	a.Helper()
	if err := json.Unmarshal([]byte(a.body), &result); err != nil || a.header.Get("Content-Type") != "application/json" {
		a.Fatalf("not JSON (%s, %v): %s", a.header.Get("Content-Type"), err, a.body)
	}
	return result
}
