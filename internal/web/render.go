package web

import (
	"bytes"
	"embed"
	"fmt"
	"hash/crc32"
	"html/template"
	"net/http"
	"path"
	"sync"
	"time"

	"github.com/redd-telemetry/redd/internal/web/figure"
)

//go:embed templates static
var embedded embed.FS

// templates are parsed on the first request, so that a station that nobody visits never holds them.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(templateFuncs()).ParseFS(embedded, "templates/*.html"))
})

func render(w http.ResponseWriter, r *http.Request, status int, name string, f frame) error {
	var page bytes.Buffer
	if err := templates().ExecuteTemplate(&page, name+".html", f); err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	send(w, r, status, page.Bytes())
	return nil
}

func serveStatic(w http.ResponseWriter, r *http.Request) error {
	name := path.Join("static", path.Base(r.PathValue("name")))
	content, err := embedded.ReadFile(name)
	if err != nil {
		return notFound(r)
	}
	// Named here because a system's own table of types can be wrong, and browsers are told not to guess.
	types := map[string]string{".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml"}
	w.Header().Set("Content-Type", types[path.Ext(name)])
	w.Header().Set("Cache-Control", "no-cache")
	w.Header().Set("ETag", fmt.Sprintf(`"%x"`, crc32.ChecksumIEEE(content)))
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	return nil
}

// drawing is a chart drawn for its place on a wide screen, and again for a phone.
type drawing struct {
	Size         string
	Wide, Narrow template.HTML
	Legend       []legendEntry
}

type legendEntry struct {
	Label  string
	Sample template.HTML
}

// drawAt returns a template function that draws for a place of the given CSS class and usual width.
func drawAt(size string, width float64) func(*figure.Chart) drawing {
	const phoneWidth = 330
	return func(c *figure.Chart) drawing {
		d := drawing{Size: size, Wide: template.HTML(c.SVG(width)), Narrow: template.HTML(c.SVG(phoneWidth))}
		for _, key := range c.Legend() {
			d.Legend = append(d.Legend, legendEntry{key.Label, template.HTML(key.SVG)})
		}
		return d
	}
}
