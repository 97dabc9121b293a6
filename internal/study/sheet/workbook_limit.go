package sheet

import (
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// excelize holds a workbook in memory at many times its size, so the limits are tested before it is given one.
const (
	// maxExpandedBytes caps a workbook once unzipped, and the text of all its cells.
	maxExpandedBytes = 128 << 20
	// maxExpansion caps the same as a multiple of the file's size. Real workbooks reach about 20.
	maxExpansion = 200
	// freeExpansion is allowed to a file of any size. Years of pasting leave Excel's files with megabytes of repeated styles.
	freeExpansion = 32 << 20
	// maxUnnumbered caps the rows of a worksheet that state no number of their own. excelize's time goes as the square of their count.
	maxUnnumbered = 50_000
)

var errUnnumbered = fmt.Errorf("the workbook has more than %d rows with no row numbers, the limit: save it again from a spreadsheet, or as CSV", maxUnnumbered)

// checkExpansion refuses a file of packed bytes that comes to too many expanded ones.
func checkExpansion(packed int, expanded uint64) error {
	switch {
	case expanded > maxExpandedBytes:
		return fmt.Errorf("the workbook expands to more than %d MB, the limit: save the table alone, or as CSV", maxExpandedBytes>>20)
	case expanded > freeExpansion && expanded > maxExpansion*uint64(packed):
		return fmt.Errorf("the workbook expands to more than %d times its size, the limit: save the table alone, or as CSV", maxExpansion)
	}
	return nil
}

// checkLimits reads a workbook in little memory, and returns the count of its cells.
func checkLimits(archive *zip.Reader, packed int) (cells int, err error) {
	// archive/zip refuses a member that outgrows its stated size, so the stated sizes can be trusted.
	var expanded uint64
	for _, member := range archive.File {
		expanded += min(member.UncompressedSize64, maxExpandedBytes+1)
	}
	if err := checkExpansion(packed, expanded); err != nil {
		return 0, err
	}
	for _, member := range archive.File {
		n, err := countCells(member, maxCells-cells)
		if err != nil {
			return 0, err
		}
		if cells += n; cells > maxCells {
			return 0, errTooManyCells
		}
	}
	return cells, nil
}

// countCells counts a worksheet's rows and cells as excelize makes them, with the gaps between them filled. It stops once past most.
func countCells(member *zip.File, most int) (cells int, err error) {
	content, err := member.Open()
	if err != nil {
		return 0, damaged(err)
	}
	defer content.Close()
	tags, inData := bufio.NewReader(content), false
	var line, column, unnumbered int
	for cells <= most {
		tag, err := tags.ReadSlice('<')
		switch name := elementName(tag); {
		case string(name) == "sheetData":
			inData = true
		case inData && string(name) == "row":
			step := rowOf(reference(tag)) - line
			if step < 1 {
				if step, unnumbered = 1, unnumbered+1; unnumbered > maxUnnumbered {
					return 0, errUnnumbered
				}
			}
			cells, line, column = cells+step, line+step, 0
		case inData && string(name) == "c":
			step := max(columnOf(reference(tag))-column, 1)
			cells, column = cells+step, column+step
		}
		switch {
		case err == nil, errors.Is(err, bufio.ErrBufferFull):
		case errors.Is(err, io.EOF):
			return cells, nil
		default:
			return 0, damaged(err)
		}
	}
	return cells, nil
}

// elementName takes what follows a "<", and leaves out any namespace. It is empty for an end tag.
func elementName(tag []byte) []byte {
	start := 0
	for i, b := range tag {
		if b == ':' {
			start = i + 1
		} else if b <= ' ' || b == '/' || b == '>' {
			return tag[start:i]
		}
	}
	return nil
}

// reference returns the value of a tag's r attribute, as in <c r="AB12">, or nil.
func reference(tag []byte) []byte {
	for i := 1; i+3 < len(tag) && tag[i] != '>'; i++ {
		if tag[i] == 'r' && tag[i+1] == '=' && tag[i-1] <= ' ' {
			value, _, _ := bytes.Cut(tag[i+3:], tag[i+2:i+3])
			return value
		}
	}
	return nil
}

// rowOf and columnOf give 0 for no reference. They stop counting at the limit, and never allocate, being called millions of times.
func rowOf(reference []byte) (n int) {
	for _, b := range reference {
		if b >= '0' && b <= '9' {
			n = min(10*n+int(b-'0'), maxCells+1)
		}
	}
	return n
}

func columnOf(reference []byte) (n int) {
	for _, b := range reference {
		if b |= 'a' - 'A'; b >= 'a' && b <= 'z' {
			n = min(26*n+int(b-'a')+1, maxCells+1)
		}
	}
	return n
}

// spend counts the text of a cell. A shared string or a merged cell is stored once, and may stand in a million.
func (w *workbook) spend(text string) error {
	w.textBytes += uint64(len(text))
	return checkExpansion(w.packed, w.textBytes)
}
