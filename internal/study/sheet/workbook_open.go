package sheet

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"html"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"
)

var errOldWorkbook = errors.New("this is an old .xls workbook or has a password: save it as xlsx or CSV with none")

func damaged(cause error) error {
	return fmt.Errorf("the workbook is damaged (%w): save it again", cause)
}

// workbook is an open xlsx file.
type workbook struct {
	book     *excelize.File
	date1904 bool
	// renamed has the real name of each worksheet that excelize knows by another.
	renamed  map[string]string
	formulas formulas
	styles   map[int]dateStyle
	// packed is the size of the file. With cells and textBytes it is held to the limits.
	packed, cells int
	textBytes     uint64
}

func openWorkbook(data []byte) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged or cut off (%w): save it again", err)
	}
	w := &workbook{renamed: map[string]string{}, styles: map[int]dateStyle{}, packed: len(data)}
	if w.cells, err = checkLimits(archive, w.packed); err != nil {
		return nil, err
	}
	for _, member := range archive.File {
		if !strings.HasSuffix(member.Name, ".xml") {
			continue
		}
		part, err := readPart(member)
		if err == nil && path.Base(member.Name) == "workbook.xml" {
			if part = w.renameWorksheets(part); len(w.renamed) > 0 {
				data, err = rezip(archive, func(name string, old []byte) []byte {
					if name == member.Name {
						return part
					}
					return old
				})
			}
		}
		if err != nil {
			return nil, damaged(err)
		}
		w.formulas.survey(part)
	}
	w.book, err = excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxExpandedBytes, UnzipXMLSizeLimit: maxExpandedBytes})
	if err != nil {
		return nil, fmt.Errorf("this is not an xlsx workbook (%w): save it as xlsx or CSV", err)
	}
	if properties, err := w.book.GetWorkbookProps(); err == nil && properties.Date1904 != nil {
		w.date1904 = *properties.Date1904
	}
	return w, nil
}

func readPart(member *zip.File) ([]byte, error) {
	content, err := member.Open()
	if err != nil {
		return nil, err
	}
	defer content.Close()
	// With room for the stated size the buffer never grows, which would hold the part twice.
	part := bytes.NewBuffer(make([]byte, 0, member.UncompressedSize64+bytes.MinRead))
	_, err = part.ReadFrom(content)
	return part.Bytes(), err
}

var worksheetName = regexp.MustCompile(`(<(?:\w+:)?sheet\b[^>]*?\sname=")([^"]*)`)

// renameWorksheets replaces the names that Excel would not make, and excelize refuses, but other programs write.
func (w *workbook) renameWorksheets(part []byte) []byte {
	return worksheetName.ReplaceAllFunc(part, func(element []byte) []byte {
		m := worksheetName.FindSubmatch(element)
		name := html.UnescapeString(string(m[2]))
		if len(utf16.Encode([]rune(name))) <= excelize.MaxSheetNameLength && !strings.ContainsAny(name, `:\/?*[]`) && strings.Trim(name, "'") == name {
			return element
		}
		alias := fmt.Sprintf("renamed worksheet %d", len(w.renamed))
		w.renamed[alias] = name
		return slices.Concat(m[1], []byte(alias))
	})
}

// rezip returns an archive with each member as change gives it.
func rezip(archive *zip.Reader, change func(name string, part []byte) []byte) ([]byte, error) {
	var out bytes.Buffer
	writer := zip.NewWriter(&out)
	for _, member := range archive.File {
		part, err := readPart(member)
		if err != nil {
			return nil, err
		}
		content, err := writer.Create(member.Name)
		if err == nil {
			_, err = content.Write(change(member.Name, part))
		}
		if err != nil {
			return nil, err
		}
	}
	err := writer.Close()
	return out.Bytes(), err
}

// alias returns the name by which excelize knows a worksheet.
func (w *workbook) alias(name string) string {
	for alias, own := range w.renamed {
		if own == name {
			return alias
		}
	}
	return name
}

// bytes saves the workbook, with its worksheets under their own names.
func (w *workbook) bytes() ([]byte, error) {
	for i, worksheet := range w.book.WorkBook.Sheets.Sheet {
		w.book.WorkBook.Sheets.Sheet[i].Name = cmp.Or(w.renamed[worksheet.Name], worksheet.Name)
	}
	buffer, err := w.book.WriteToBuffer()
	if err != nil {
		return nil, err
	}
	if w.formulas.unsaved {
		return buffer.Bytes(), nil
	}
	// excelize leaves out a stored result that is empty text, which would then pass for one never worked out.
	archive, err := zip.NewReader(bytes.NewReader(buffer.Bytes()), int64(buffer.Len()))
	if err != nil {
		return nil, err
	}
	return rezip(archive, func(_ string, part []byte) []byte {
		return bytes.ReplaceAll(part, []byte("</f></c>"), []byte("</f><v></v></c>"))
	})
}
