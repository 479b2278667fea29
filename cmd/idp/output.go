package main

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"unicode"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// plain keeps control characters in metadata, links and directory entries from
// reaching a terminal.
type plain struct{ io.Writer }

func (p plain) Write(text []byte) (int, error) {
	_, err := p.Writer.Write(bytes.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text))
	return len(text), err
}

func stdout(cmd *cobra.Command) io.Writer { return plain{cmd.OutOrStdout()} }

func writeJSON(cmd *cobra.Command, result any) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(result)
}

func jsonFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("json", false, "write JSON, for scripts")
}

func stderrIsTerminal() bool { return term.IsTerminal(int(os.Stderr.Fd())) }

// reported turns a verdict into an exit status.
func reported(failed bool) error {
	if failed {
		return errReported
	}
	return nil
}
