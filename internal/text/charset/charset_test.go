package charset

import (
	"errors"
	"strings"
	"testing"
)

func wide(form Form, text string) string {
	encoded, _ := form.codec().NewEncoder().String(text)
	return encoded
}

func TestRewriteKeepsWhatWasNotEdited(t *testing.T) {
	for name, c := range map[string]struct{ original, add, want string }{
		"mixed endings":     {"a\r\nb\nc\r\n", "é", "a\r\nb\né\r\nc\r\n"},
		"old Mac":           {"a\rb\rc", "é", "a\rb\ré\rc"},
		"mark and Ctrl-Z":   {"\ufeffa\nb\nc\n\x1a", "é", "\ufeffa\nb\né\nc\n\x1a"},
		"Windows-1252":      {"\xe0\r\nb\r\nc\r\n", "é", "\xe0\r\nb\r\n\xe9\r\nc\r\n"},
		"a letter it lacks": {"\xe0\r\nb\r\nc\r\n", "ʔ", "\ufeffà\r\nb\r\nʔ\r\nc\r\n"},
		"Cyrillic":          {"\xf0\xfb\xe1\xe0\nb\nc\n", "x", "\xf0\xfb\xe1\xe0\nb\nx\nc\n"},
		"UTF-16":            {wide(UTF16BE, "\ufeffa\r\nb\r\nc"), "é", wide(UTF16BE, "\ufeffa\r\nb\r\né\r\nc")},
		"UTF-32":            {wide(UTF32LE, "\ufeffa\nb\nc"), "é", wide(UTF32LE, "\ufeffa\nb\né\nc")},
	} {
		text, err := Decode([]byte(c.original))
		if err != nil {
			t.Fatal(name, err)
		}
		got, err := Rewrite([]byte(c.original), strings.Replace(text, "b\n", "b\n"+c.add+"\n", 1))
		if err != nil || string(got) != c.want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
	if _, err := Rewrite([]byte("\xf0\xfb\xe1\xe0\n"), "é\n"); !errors.Is(err, errCodePage) {
		t.Errorf("an accent in an unknown code page gave %v", err)
	}
}
