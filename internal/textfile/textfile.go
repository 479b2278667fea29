// Package textfile reads small files as people save them: with or without a
// byte-order mark, in UTF-8, UTF-16 or UTF-32, with any line ends.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxSize bounds configuration, key, password and salt files.
const MaxSize = 1 << 20

// Sniff returns the wide encoding that the first bytes of a file show, or nil,
// and the length of its byte-order mark. Text with no mark is taken as UTF-16
// when its first two characters are ASCII in that form.
func Sniff(head []byte) (wide encoding.Encoding, mark int) {
	has := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	little := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	big := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	switch {
	case has("\xef\xbb\xbf\xef\xbb\xbf"): // a mark added by each of two tools
		return nil, 6
	case has("\xef\xbb\xbf"):
		return nil, 3
	case has("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case has("\xff\xfe"):
		return little, 2
	case has("\xfe\xff"):
		return big, 2
	case len(head) < 4:
		return nil, 0
	case head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		return little, 0
	case head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		return big, 0
	}
	return nil, 0
}

// Decode returns data as UTF-8 with line feeds for line ends. It refuses a
// legacy code page, which cannot be told from any other.
func Decode(data []byte) ([]byte, error) {
	wide, mark := Sniff(data)
	data = data[mark:]
	if wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return nil, err
		}
	}
	data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
	data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return nil, fmt.Errorf("line %d is not UTF-8 text; save the file as UTF-8", number)
		}
	}
	return data, nil
}

// ReadAll reads r to its end, and refuses more than limit bytes.
func ReadAll(r io.Reader, limit int) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	if err == nil && len(data) > limit {
		return nil, fmt.Errorf("it is larger than the limit of %d KiB; is it the right file?", limit>>10)
	}
	return data, err
}

// Bytes returns a file's content unchanged.
func Bytes(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := ReadAll(file, MaxSize)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data, nil
}

// Read returns a file's text, decoded.
func Read(path string) ([]byte, error) {
	data, err := Bytes(path)
	if err != nil {
		return nil, err
	}
	if data, err = Decode(data); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data, nil
}

// Value returns the one line of a password or salt file, without its line end.
// Spaces are part of the value.
func Value(path string) (string, error) {
	data, err := Read(path)
	if err != nil {
		return "", err
	}
	data = bytes.TrimSuffix(data, []byte("\n"))
	switch {
	case len(data) == 0:
		err = errors.New("the file is empty; write the value into it")
	case bytes.IndexByte(data, '\n') >= 0:
		err = errors.New("the file has more than one line; keep the value alone, with no blank lines or comments")
	default:
		return string(data), nil
	}
	return "", fmt.Errorf("%s: %w", path, err)
}
