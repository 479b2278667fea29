package metadata

import (
	"crypto/x509"
	"encoding/base64"
	"slices"

	"github.com/beevik/etree"

	"shibidp/internal/xmltree"
)

// HandleFormat is the Format of a Shibboleth handle.
const HandleFormat = "urn:mace:shibboleth:1.0:nameIdentifier"

// Own describes an IdP to its federation. Empty fields are left out.
type Own struct {
	EntityID string
	Scopes   []string
	// Name is the institution's, in English.
	Name, HomeURL, ContactEmail string
	// Certificates are for the signing key, and any that will follow it.
	Certificates []*x509.Certificate
	// BackChannelCertificates are for the TLS key of the SOAP endpoints.
	BackChannelCertificates []*x509.Certificate

	SSOURL, ArtifactURL, AttributeURL string
}

// XML returns the IdP's EntityDescriptor.
func (o Own) XML() []byte {
	doc := etree.NewDocument()
	doc.CreateProcInst("xml", `version="1.0" encoding="UTF-8"`)
	root := xmltree.Add(&doc.Element, "EntityDescriptor", "", "xmlns", mdNS, "xmlns:ds", dsNS,
		"xmlns:shibmd", shibmdNS, "xmlns:mdui", mduiNS, "entityID", o.EntityID)

	idp := o.role(root, IdP, SAML11+" "+Shibboleth)
	if o.ArtifactURL != "" {
		xmltree.Add(idp, "ArtifactResolutionService", "", "Binding", soapBinding, "Location", o.ArtifactURL, "index", "1")
	}
	xmltree.Add(idp, "NameIDFormat", HandleFormat)
	xmltree.Add(idp, "SingleSignOnService", "", "Binding", AuthnRequest, "Location", o.SSOURL)
	if o.AttributeURL != "" {
		authority := o.role(root, AttributeAuthority, SAML11)
		xmltree.Add(authority, "AttributeService", "", "Binding", soapBinding, "Location", o.AttributeURL)
		xmltree.Add(authority, "NameIDFormat", HandleFormat)
	}
	if o.Name != "" && o.HomeURL != "" {
		organization := xmltree.Add(root, "Organization", "")
		xmltree.Add(organization, "OrganizationName", o.Name, "xml:lang", "en")
		xmltree.Add(organization, "OrganizationDisplayName", o.Name, "xml:lang", "en")
		xmltree.Add(organization, "OrganizationURL", o.HomeURL, "xml:lang", "en")
	}
	if o.ContactEmail != "" {
		xmltree.Add(xmltree.Add(root, "ContactPerson", "", "contactType", "support"), "EmailAddress", "mailto:"+o.ContactEmail)
	}
	doc.Indent(2)
	out, _ := doc.WriteToBytes() // a buffer takes every write
	return out
}

func (o Own) role(entity *etree.Element, kind RoleKind, protocols string) *etree.Element {
	role := xmltree.Add(entity, string(kind), "", "protocolSupportEnumeration", protocols)
	extensions := xmltree.Add(role, "Extensions", "")
	for _, scope := range o.Scopes {
		xmltree.Add(extensions, "shibmd:Scope", scope, "regexp", "false")
	}
	if kind == IdP && o.Name != "" {
		xmltree.Add(xmltree.Add(extensions, "mdui:UIInfo", ""), "mdui:DisplayName", o.Name, "xml:lang", "en")
	}
	all := slices.Concat(o.Certificates, o.BackChannelCertificates)
	for i, certificate := range all {
		if !slices.ContainsFunc(all[:i], certificate.Equal) {
			info := xmltree.Add(xmltree.Add(role, "KeyDescriptor", "", "use", "signing"), "ds:KeyInfo", "")
			xmltree.Add(xmltree.Add(info, "ds:X509Data", ""), "ds:X509Certificate", base64.StdEncoding.EncodeToString(certificate.Raw))
		}
	}
	return role
}
