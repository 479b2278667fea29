package assertion

import (
	"cmp"
	"crypto"
	"fmt"
	"strings"

	"github.com/beevik/etree"

	"shibidp/internal/xmlstream"
	"shibidp/internal/xmltree"
	"shibidp/keys"
	"shibidp/signing"
)

// Signer says how a Response is signed.
type Signer struct {
	Credential *keys.Credential
	// Hash is SHA-256 unless set.
	Hash crypto.Hash
	// Assertions has each assertion signed as well as the Response.
	Assertions bool
}

// Sign returns the Response as signed XML, with no XML declaration. It refuses
// text that XML cannot carry, and never alters any.
func (r *Response) Sign(s Signer) ([]byte, error) {
	hash := cmp.Or(s.Hash, crypto.SHA256)
	root := xmltree.New("samlp:Response", "xmlns:samlp", ProtocolNamespace, "ResponseID", r.ID,
		"MajorVersion", "1", "MinorVersion", "1", "IssueInstant", xmltree.FormatTime(r.IssueInstant),
		"InResponseTo", r.InResponseTo, "Recipient", r.Recipient)
	declareSubCode := r.Status.addTo(root)
	for _, a := range r.Assertions {
		element := a.element()
		if s.Assertions {
			signature, err := signing.Sign(element, "AssertionID", s.Credential, hash)
			if err != nil {
				return nil, err
			}
			element.AddChild(signature) // last in an Assertion
		}
		root.AddChild(element)
	}
	if err := checkText(root); err != nil {
		return nil, err
	}
	signature, err := signing.Sign(root, "ResponseID", s.Credential, hash)
	if err != nil {
		return nil, err
	}
	declareSubCode()
	root.InsertChildAt(0, signature) // first in a Response
	return signing.Marshal(root), nil
}

// addTo writes SAML's codes with the prefix that the elements use, so that
// exclusive C14N covers its declaration with no PrefixList. It would strip the
// declaration for a foreign sub-code, which the function returned adds once the
// Response is signed.
func (s Status) addTo(response *etree.Element) (declareSubCode func()) {
	declareSubCode = func() {}
	status := xmltree.Add(response, "samlp:Status", "")
	code := xmltree.Add(status, "samlp:StatusCode", "", "Value", "samlp:"+s.Code)
	if space, local, foreign := strings.Cut(s.SubCode, "}"); foreign {
		sub := xmltree.Add(code, "samlp:StatusCode", "", "Value", "code:"+local)
		declareSubCode = func() { sub.CreateAttr("xmlns:code", strings.TrimPrefix(space, "{")) }
	} else if s.SubCode != "" {
		xmltree.Add(code, "samlp:StatusCode", "", "Value", "samlp:"+s.SubCode)
	}
	if s.Message != "" {
		xmltree.Add(status, "samlp:StatusMessage", s.Message)
	}
	return declareSubCode
}

func (a Assertion) element() *etree.Element {
	root := xmltree.New("saml:Assertion", "xmlns:saml", AssertionNamespace, "AssertionID", a.ID, "Issuer", a.Issuer,
		"MajorVersion", "1", "MinorVersion", "1", "IssueInstant", xmltree.FormatTime(a.IssueInstant))
	conditions := xmltree.Add(root, "saml:Conditions", "",
		"NotBefore", xmltree.FormatTime(a.NotBefore), "NotOnOrAfter", xmltree.FormatTime(a.NotOnOrAfter))
	if len(a.Audiences) > 0 {
		restriction := xmltree.Add(conditions, "saml:AudienceRestrictionCondition", "")
		for _, audience := range a.Audiences {
			xmltree.Add(restriction, "saml:Audience", audience)
		}
	}
	if a.Authentication != nil {
		a.Subject.addTo(xmltree.Add(root, "saml:AuthenticationStatement", "",
			"AuthenticationInstant", xmltree.FormatTime(a.Authentication.Instant), "AuthenticationMethod", a.Authentication.Method))
	}
	var statement *etree.Element // SPs refuse an empty statement, or an Attribute with no value
	for _, attribute := range a.Attributes {
		if len(attribute.Values) == 0 {
			continue
		}
		if statement == nil {
			statement = xmltree.Add(root, "saml:AttributeStatement", "")
			a.Subject.addTo(statement)
		}
		attribute.addTo(statement)
	}
	return root
}

func (s Subject) addTo(statement *etree.Element) {
	subject := xmltree.Add(statement, "saml:Subject", "")
	xmltree.Add(subject, "saml:NameIdentifier", s.Name, "Format", s.Format, "NameQualifier", s.Qualifier)
	if s.Confirmation != "" {
		xmltree.Add(xmltree.Add(subject, "saml:SubjectConfirmation", ""), "saml:ConfirmationMethod", s.Confirmation)
	}
}

func (a Attribute) addTo(statement *etree.Element) {
	attribute := xmltree.Add(statement, "saml:Attribute", "", "AttributeName", a.Name, "AttributeNamespace", attributeNamespace)
	for _, v := range a.Values {
		if v.SPNameQualifier == "" {
			xmltree.Add(attribute, "saml:AttributeValue", v.Text, "Scope", v.Scope)
			continue
		}
		xmltree.Add(xmltree.Add(attribute, "saml:AttributeValue", ""), "saml2:NameID", v.Text, "xmlns:saml2", saml2Namespace,
			"Format", persistentFormat, "NameQualifier", v.NameQualifier, "SPNameQualifier", v.SPNameQualifier)
	}
}

// checkText finds what etree would silently replace.
func checkText(e *etree.Element) error {
	carried := xmlstream.CanCarry(e.Text())
	for _, attr := range e.Attr {
		carried = carried && xmlstream.CanCarry(attr.Value)
	}
	if !carried {
		return fmt.Errorf("%s holds a character that XML cannot carry", e.Tag)
	}
	for child := range e.ChildElementsSeq() {
		if err := checkText(child); err != nil {
			return err
		}
	}
	return nil
}
