package export

import (
	"archive/zip"
	"io"

	"github.com/redd-telemetry/redd/internal/service/output"
)

// member is a file of a bundle.
type member struct {
	name  string
	write func(io.Writer) error
}

// table is a CSV file with no empty column, which an importer would refuse or take for the wrong type.
// rows is called when the file's turn comes, so it may use what earlier files gathered.
func table[T any](name string, rows func() []T) member {
	return member{name, func(w io.Writer) error { return output.WriteFilledCSV(w, rows()) }}
}

// writeBundle writes a zip file. It is the same bytes for the same study, since it states no times.
func writeBundle(w io.Writer, members ...member) error {
	archive := zip.NewWriter(w)
	for _, m := range members {
		file, err := archive.Create(m.name)
		if err == nil {
			err = m.write(file)
		}
		if err != nil {
			return err
		}
	}
	return archive.Close()
}
