package output

import (
	"fmt"
	"io"
	"strings"
)

// WriteSentences is Write for a list whose cells would be too wide to read, and could not be pasted. People get each row's words.
func WriteSentences[T fmt.Stringer](w io.Writer, format Format, part string, rows []T) error {
	if format != Text {
		return Write(w, format, part, rows)
	}
	var text strings.Builder
	for _, row := range rows {
		lines := strings.Split(row.String(), "\n")
		for _, line := range lines {
			fmt.Fprintln(&text, Printable(line))
		}
		if len(lines) > 1 {
			fmt.Fprintln(&text)
		}
	}
	_, err := io.WriteString(w, text.String())
	return err
}
