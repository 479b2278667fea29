package signing

import (
	"bytes"
	"errors"
	"fmt"
	"hash"
	"io"
	"strings"

	"shibidp/internal/xmlstream"
)

// maxHeld bounds the memory for what precedes the end of the Signature, which
// cannot be digested until the Signature has said how.
const maxHeld = 32 << 20

var (
	// ErrUnsigned means that the element was read whole, and has no Signature.
	ErrUnsigned = errors.New("it is not signed")
	// ErrAltered means that the element's digest is not the signed one.
	ErrAltered = errors.New("it was changed after it was signed (the digest does not match); use the signer's original, not reformatted or edited")
)

// Verify reads a document, giving the signed element to h. If the element's
// digest matches, it asks trust whether the signer is acceptable; trust must
// call [Signature.Check] with a key that it has reason to believe. Unless Verify
// returns nil, whatever h collected must be thrown away.
func Verify(r io.Reader, h Handler, trust func(*Signature) error, options Options) error {
	v := verifier{forbidSHA1: options.ForbidSHA1, earlierIDs: map[string]bool{}}
	if err := walk(r, h, options, v.observe); err != nil {
		return err
	}
	if v.signature == nil {
		return ErrUnsigned
	}
	if v.idRepeated && v.reference.uri != "" {
		return fmt.Errorf("a second element has the signed ID %.80q, so the signature is ambiguous", v.id)
	}
	if err := v.canonical.finish(); err != nil {
		return err
	}
	if !bytes.Equal(v.digest.Sum(nil), v.reference.digest) {
		return ErrAltered
	}
	return trust(v.signature)
}

// verifier digests the chosen element as its tokens pass.
type verifier struct {
	forbidSHA1 bool

	depth      int // of the signed element; 0 before it
	apex       inheritance
	id         string
	earlierIDs map[string]bool
	idRepeated bool

	held, signatureTokens []*xmlstream.Token
	heldSize              int
	aroundSignedInfo      inheritance

	signature *Signature
	reference *reference
	digest    hash.Hash
	canonical *canonicaliser
}

func (v *verifier) observe(s *xmlstream.Scanner, t *xmlstream.Token, where place) error {
	if t.Kind == xmlstream.Start && where == inside && v.depth == 0 {
		v.depth, v.apex, v.id = t.Depth, inherit(s), ownID(t)
		v.idRepeated = v.earlierIDs[v.id]
	} else if t.Kind == xmlstream.Start {
		v.noteIDs(t)
	}
	switch {
	case where == inSignature:
		return v.readSignature(s, t)
	case where == outside && (t.Kind != xmlstream.Instruction || t.Depth > 0), t.Kind == xmlstream.Comment:
		return nil
	case v.canonical == nil:
		return v.hold(&v.held, t)
	}
	v.write(t)
	return nil
}

// write digests t. Instructions beside the root count only where the Reference
// is to the whole document.
func (v *verifier) write(t *xmlstream.Token) {
	if t.Depth > 0 || v.reference.uri == "" {
		v.canonical.write(t)
	}
}

func (v *verifier) hold(list *[]*xmlstream.Token, t *xmlstream.Token) error {
	clone, size := t.Clone()
	if v.heldSize += size; v.heldSize > maxHeld {
		return fmt.Errorf("it is not signed at its start: no Signature ends before line %d, and in a large document it must come first", t.Line)
	}
	*list = append(*list, clone)
	return nil
}

func (v *verifier) readSignature(s *xmlstream.Scanner, t *xmlstream.Token) error {
	if t.Kind == xmlstream.Start && t.Depth == v.depth+2 && v.aroundSignedInfo.bindings == nil {
		v.aroundSignedInfo = inherit(s)
	}
	if err := v.hold(&v.signatureTokens, t); err != nil {
		return err
	}
	if t.Kind != xmlstream.End || t.Depth != v.depth+1 {
		return nil
	}
	signature, ref, err := parseSignature(v.signatureTokens, v.aroundSignedInfo)
	if err != nil {
		return fmt.Errorf("line %d: %w", v.signatureTokens[0].Line, err)
	}
	if signature.SHA1 && v.forbidSHA1 {
		return errors.New("the signature uses SHA-1, which is forbidden here; the signer must use SHA-256")
	}
	wholeDocument, byID := ref.uri == "" && v.depth == 1, v.id != "" && ref.uri == "#"+v.id
	if !wholeDocument && !byID {
		return fmt.Errorf("the signature's Reference %.80q is not to the element that encloses it", ref.uri)
	}
	v.signature, v.reference, v.digest = signature, ref, ref.hash.New()
	v.canonical = newCanonicaliser(v.digest, ref.method, v.apex)
	for _, held := range v.held {
		v.write(held)
	}
	v.held, v.signatureTokens = nil, nil
	return nil
}

// samlIDs are the attributes of type xs:ID in SAML 1.1 and in metadata.
var samlIDs = [...]string{"ResponseID", "AssertionID", "RequestID", "ID"}

func ownID(t *xmlstream.Token) string {
	for _, name := range samlIDs {
		if value, ok := t.Attr("", name); ok {
			return string(value)
		}
	}
	return ""
}

// noteIDs looks for the signed ID under any name that a reader might take for an ID.
func (v *verifier) noteIDs(t *xmlstream.Token) {
	for i := range t.Attrs {
		a := &t.Attrs[i]
		if name := a.Local; !strings.EqualFold(name, "id") && name != samlIDs[0] && name != samlIDs[1] && name != samlIDs[2] {
			continue
		}
		if v.depth == 0 {
			v.earlierIDs[string(a.Value)] = true
		} else if string(a.Value) == v.id {
			v.idRepeated = true
		}
	}
}
