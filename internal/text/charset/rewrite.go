package charset

import (
	"bytes"
	"cmp"
	"errors"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const byteOrderMark = "\ufeff"

// physicalLine matches a line with its ending, if it has one.
var physicalLine = regexp.MustCompile(`[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+`)

var errCodePage = errors.New("the file is in a code page that redd cannot tell, so it cannot write accents there: save the file as UTF-8")

// Rewrite undoes [Decode] for a text that has been edited. Lines that did not change keep their bytes, and the others
// take the file's encoding and line ending. A file in Windows-1252 becomes UTF-8 only if that lacks a new letter.
func Rewrite(original []byte, edited string) ([]byte, error) {
	if codec := Sniff(original).codec(); codec != nil {
		narrow, err := codec.NewDecoder().Bytes(original)
		if err != nil {
			return nil, err
		}
		text, _ := splice(string(narrow), edited, func(line string) (string, error) { return line, nil })
		return codec.NewEncoder().Bytes([]byte(text))
	}
	encode, misread := func(line string) (string, error) { return line, nil }, MisreadLine(original) > 0
	if !utf8.Valid(original) && !bytes.HasPrefix(original, []byte(byteOrderMark)) {
		encode = func(line string) (string, error) {
			if misread && beyondASCII.MatchString(line) {
				return "", errCodePage
			}
			return charmap.Windows1252.NewEncoder().String(line)
		}
	}
	text, err := splice(string(original), edited, encode)
	if err != nil && !misread {
		return []byte(byteOrderMark + strings.ReplaceAll(edited, "\n", endingOf(string(original)))), nil
	}
	return []byte(text), err
}

// splice takes each line of edited from the original where it is there, and otherwise encodes it.
func splice(original, edited string, encode func(string) (string, error)) (string, error) {
	var out strings.Builder
	body, marked := strings.CutPrefix(strings.TrimRight(original, padding), byteOrderMark)
	if marked {
		out.WriteString(byteOrderMark)
	}
	unchanged := map[string][]string{}
	for _, line := range physicalLine.FindAllString(body, -1) {
		text := fromCodePage(lineEndings.Replace(line))
		unchanged[text] = append(unchanged[text], line)
	}
	ending := endingOf(body)
	for line := range strings.Lines(edited) {
		if kept := unchanged[line]; len(kept) > 0 {
			out.WriteString(kept[0])
			unchanged[line] = kept[1:]
			continue
		}
		encoded, err := encode(strings.Replace(line, "\n", ending, 1))
		if err != nil {
			return "", err
		}
		out.WriteString(encoded)
	}
	return out.String() + original[len(strings.TrimRight(original, padding)):], nil
}

// endingOf returns the ending of a text's first line.
func endingOf(text string) string {
	line := physicalLine.FindString(text)
	return cmp.Or(line[len(strings.TrimRight(line, "\r\n")):], "\n")
}
