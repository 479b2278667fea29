// Package xmlstream reads XML as a stream of tokens, exactly as canonical XML
// sees it, within fixed limits.
//
// encoding/xml cannot serve here: it drops prefixes, does not normalise
// attribute values, reports a literal line end and &#10; alike, and bounds
// nothing.
package xmlstream

import (
	"bytes"
	"fmt"
	"slices"
)

// Limits that hold for every document.
const (
	MaxDepth      = 100
	MaxToken      = 8 << 20 // one tag, comment or run of text, in bytes
	MaxAttributes = 256     // on one element, namespace declarations included
	MaxName       = 1024    // a name or a namespace URI, in bytes
)

// XMLNamespace is the namespace of xml:lang.
const XMLNamespace = "http://www.w3.org/XML/1998/namespace"

// Kind tells tokens apart.
type Kind uint8

// The kinds of token. An empty element gives a Start and an End, and a CDATA
// section gives Text.
const (
	Start Kind = iota
	End
	Text
	Comment
	Instruction
)

// Name is an element's or attribute's name, as written and as resolved.
type Name struct {
	Qualified, Prefix, Local, Space string
}

// Attr is an attribute with its value normalised and its references replaced.
type Attr struct {
	Name
	Value []byte
}

// Binding binds a prefix, empty for the default namespace, to a URI.
type Binding struct {
	Prefix, URI string
}

// Token is one piece of a document. It is valid until the next is read.
type Token struct {
	Kind     Kind
	Name     Name      // of Start and End; an Instruction's target
	Attrs    []Attr    // in canonical order, without namespace declarations
	Bindings []Binding // declared on this element
	Data     []byte    // of Text, Comment and Instruction
	Line     int       // on which the token starts
	Depth    int       // 1 for the root's tags and its own text, 0 outside it
}

// Attr returns the value of an attribute, and whether it is there.
func (t *Token) Attr(space, local string) ([]byte, bool) {
	for i := range t.Attrs {
		if a := &t.Attrs[i]; a.Local == local && a.Space == space {
			return a.Value, true
		}
	}
	return nil, false
}

// Clone returns a copy that stays valid, and roughly the bytes that it takes.
func (t *Token) Clone() (*Token, int) {
	c := *t
	c.Data, c.Bindings, c.Attrs = bytes.Clone(t.Data), slices.Clone(t.Bindings), slices.Clone(t.Attrs)
	size := 192 + len(t.Name.Qualified) + len(t.Data)
	for _, b := range t.Bindings {
		size += 32 + len(b.Prefix) + len(b.URI)
	}
	for i, a := range c.Attrs {
		c.Attrs[i].Value = bytes.Clone(a.Value)
		size += 96 + len(a.Qualified) + len(a.Value)
	}
	return &c, size
}

// SyntaxError reports a document that is not well formed or is past a limit.
type SyntaxError struct {
	Line    int
	Problem string
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Problem) }
