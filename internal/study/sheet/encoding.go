package sheet

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/redd-telemetry/redd/internal/finding"
)

var (
	// beyondASCII matches invalid bytes too.
	beyondASCII = regexp.MustCompile(`[^\x00-\x7f]+`)
	lineEndings = strings.NewReplacer("\ufeff", "", "\r\r\n", "\n", "\r\n", "\n", "\r", "\n")
)

// DecodeText returns a text file as UTF-8 with LF line endings and no byte-order mark.
// Bytes that are neither UTF-8, UTF-16 nor UTF-32 are read as Windows-1252.
func DecodeText(data []byte) (string, error) {
	if e := detectEncoding(data); e != nil && e != charmap.Windows1252 {
		var err error
		if data, err = e.NewDecoder().Bytes(data); err != nil {
			return "", fmt.Errorf("reading the text's encoding: %w", err)
		}
	}
	// DOS programs end a file with Ctrl-Z, and some pad it with zeros.
	text := lineEndings.Replace(strings.TrimRight(string(data), "\x1a\x00"))
	if before, _, found := strings.Cut(text, "\x00"); found {
		return "", fmt.Errorf("a zero byte on line %d shows that this is damaged or not text: save it again as text", 1+strings.Count(before, "\n"))
	}
	if utf8.ValidString(text) {
		return text, nil
	}
	// A file edited in two programs can hold both encodings, so each run of bytes is judged alone.
	return beyondASCII.ReplaceAllStringFunc(text, func(run string) string {
		if utf8.ValidString(run) {
			return run
		}
		var letters strings.Builder
		for _, b := range []byte(run) {
			letters.WriteRune(charmap.Windows1252.DecodeByte(b))
		}
		return letters.String()
	}), nil
}

// CodePageWarning returns a warning if a text file seems to be in a code page that [DecodeText] misreads.
// Western languages have an accent here and there, where other scripts have whole words beyond ASCII.
func CodePageWarning(name string, data []byte) []finding.Finding {
	const longestAccents = 2
	if detectEncoding(data) != charmap.Windows1252 {
		return nil
	}
	for rest := data; ; {
		at := beyondASCII.FindIndex(rest)
		if at == nil {
			return nil
		}
		if run := rest[at[0]:at[1]]; len(run) > longestAccents && !utf8.Valid(run) {
			line := 1 + bytes.Count(data[:len(data)-len(rest)+at[0]], []byte("\n"))
			return []finding.Finding{finding.New(unknownCodePage, "this text is in a code page that redd cannot tell, so its letters may be wrong").
				At(name, line).Mend("save the file as UTF-8", "")}
		}
		rest = rest[at[1]:]
	}
}

// detectEncoding returns nil for UTF-8.
func detectEncoding(data []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	// Without a byte-order mark, UTF-16 shows as a zero beside each Latin letter.
	var zeros [2]int
	head := data[:min(len(data), 256)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), zeros[1] > len(head)/4 && zeros[0] < zeros[1]/4:
		return utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)
	case starts("\xfe\xff"), zeros[0] > len(head)/4 && zeros[1] < zeros[0]/4:
		return utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
	case utf8.Valid(data):
		return nil
	}
	return charmap.Windows1252
}
