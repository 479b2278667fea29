// Package signing makes and verifies enveloped XML signatures, as SAML uses them.
//
// [Verify] reads a document once. Each token goes to the digest and to the
// caller's [Handler], so what is read is what was verified, and memory does not
// grow with the document. The Handler sees the signed element alone, without
// its Signature. What it has collected is unproven until Verify returns nil.
//
// A signature has one Reference, to the element that encloses it, with the
// enveloped-signature transform and at most one canonicalisation. Anything else
// is refused.
package signing
