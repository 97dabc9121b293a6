package decode

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// Wildlife radio tags lie between about 27 and 435 MHz. A number far outside is a channel, or garbled.
const (
	minFrequency Frequency = 20_000
	maxFrequency Frequency = 999_999
)

// ParseFrequency reads a frequency in MHz or kHz, such as "149.5", "149,500", "149500" or "149.500 MHz".
func ParseFrequency(s string) (Frequency, error) {
	f, ok := parseFrequency([]byte(strings.TrimSpace(s)))
	if !ok {
		return 0, fmt.Errorf("%s is not a frequency in MHz or kHz, such as 149.500", excerpt(s))
	}
	return f, nil
}

func parseFrequency(b []byte) (Frequency, bool) {
	if n := len(b) - len("MHz"); n > 0 && !isDigit(b[len(b)-1]) {
		if unit := string(bytes.ToLower(b[n:])); unit == "mhz" || unit == "khz" {
			b = bytes.TrimSpace(b[:n])
		}
	}
	v, ok := parseFloat(b)
	switch {
	case v < 1e3:
		v *= 1e3
	case v >= 1e6: // Hz
		v /= 1e3
	}
	if v += 0.5; !ok || v < float64(minFrequency) || v >= float64(maxFrequency+1) {
		return 0, false
	}
	return Frequency(v), true
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }

func isNumber(s string) bool {
	_, ok := parseFloat([]byte(s))
	return ok
}

func isWhole(s string) bool {
	_, ok := calendar.Digits([]byte(s))
	return ok
}

// parseWhole reads a whole number from low to high, also where a spreadsheet wrote it as 42.0.
func parseWhole(b []byte, low, high int) (int, bool) {
	if n, ok := calendar.Digits(b); ok {
		return n, n >= low && n <= high
	}
	v, ok := parseFloat(b)
	if !ok || v < float64(low) || v > float64(high) || v != math.Trunc(v) {
		return 0, false
	}
	return int(v), true
}

// exactDigits is how many decimal digits a float64 holds exactly, so that one division rounds correctly.
const exactDigits = 15

var powersOfTen = [exactDigits + 1]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parseFloat reads a finite number with a decimal point or comma.
func parseFloat(b []byte) (float64, bool) {
	digits := b
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		digits = b[1:]
	}
	if len(digits) > exactDigits {
		return parseLongFloat(b)
	}
	var mantissa int64
	decimals, marked := 0, false
	for i, c := range digits {
		switch {
		case isDigit(c):
			mantissa = mantissa*10 + int64(c-'0')
		case (c == '.' || c == ',') && !marked && i < len(digits)-1:
			decimals, marked = len(digits)-1-i, true
		default:
			return parseLongFloat(b)
		}
	}
	if len(digits) == 0 {
		return 0, false
	}
	if b[0] == '-' {
		mantissa = -mantissa
	}
	return float64(mantissa) / powersOfTen[decimals], true
}

// parseLongFloat reads many digits, or an exponent. That must have its sign, or a garbled 1e2 would pass for 100.
func parseLongFloat(b []byte) (float64, bool) {
	const longest = 40
	if len(b) == 0 || len(b) > longest || !isDigit(b[len(b)-1]) {
		return 0, false
	}
	for i, c := range b {
		exponent := c|0x20 == 'e' && (b[i+1] == '+' || b[i+1] == '-')
		if !isDigit(c) && !exponent && strings.IndexByte("+-.,", c) < 0 {
			return 0, false
		}
	}
	v, err := strconv.ParseFloat(strings.Replace(string(b), ",", ".", 1), 64)
	return v, err == nil
}

// parseDegrees reads a coordinate of at most limit degrees, in the units of a Position.
func parseDegrees(b []byte, limit float64) (int32, bool) {
	if v, ok := parseLotekDegrees(b); ok {
		return int32(v), math.Abs(float64(v)) <= limit*1e7
	}
	v, ok := parseFloat(b)
	if !ok || math.Abs(v) > limit {
		return 0, false
	}
	return int32(v*1e7 + math.Copysign(0.5, v)), true
}

// parseLotekDegrees reads a sign, degrees and seven decimals. It takes the point and the decimals in one step.
func parseLotekDegrees(b []byte) (int64, bool) {
	point := len(b) - 8
	if point < 2 || point > 4 || b[point] != '.' || b[0] != '+' && b[0] != '-' {
		return 0, false
	}
	degrees, ok := calendar.Digits(b[1:point])
	w := (binary.LittleEndian.Uint64(b[point:]) ^ '0'*lowBits) &^ 0xff
	if !ok || (w|(w+(0x7f-9)*lowBits))&highBits != 0 {
		return 0, false
	}
	w = (w*10 + w>>8) & 0x00ff00ff00ff00ff
	w = (w*100 + w>>16) & 0x0000ffff0000ffff
	v := int64(degrees)*1e7 + int64((w*10000+w>>32)&0xffffffff)
	if b[0] == '-' {
		v = -v
	}
	return v, true
}

// isMissing reports whether a cell is one of the usual ways to write no value.
func isMissing(b []byte) bool {
	if len(b) > 0 && isDigit(b[len(b)-1]) {
		return false
	}
	switch string(b) {
	case "", "NA", "N.A.", "N/A", "n/a", "na", "#N/A", "NaN", "nan", "NULL", "null", "None", "-", "--":
		return true
	}
	return false
}
