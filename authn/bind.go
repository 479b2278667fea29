package authn

import (
	"regexp"

	"github.com/go-ldap/ldap/v3"
)

// adStates are the sub-codes that Active Directory gives only for the right
// password. It gives 775, locked out, for any, so that is left out.
var adStates = map[string]AccountState{
	"530": AccountRestricted,
	"531": AccountRestricted,
	"532": PasswordExpired,
	"533": AccountDisabled,
	"701": AccountExpired,
	"773": PasswordMustChange,
}

var adSubCode = regexp.MustCompile(`\bdata ([0-9a-f]{3})\b`)

// judgeBind parts what a server said about a user's password (verdict) from its
// failure to say anything (err).
func judgeBind(result *ldap.SimpleBindResult, bindErr error) (verdict, err error) {
	if bindErr != nil && !ldap.IsErrorAnyOf(bindErr, ldap.LDAPResultInvalidCredentials, ldap.LDAPResultNoSuchObject,
		ldap.LDAPResultInappropriateAuthentication, ldap.LDAPResultInsufficientAccessRights,
		ldap.LDAPResultConstraintViolation, ldap.LDAPResultUnwillingToPerform) {
		return nil, bindErr
	}
	for _, control := range result.Controls {
		switch control := control.(type) {
		case *ldap.ControlBeheraPasswordPolicy:
			switch {
			case control.Error == ldap.BeheraPasswordExpired: // OpenLDAP looks only after the password matched
				return PasswordExpired, nil
			case control.Error == ldap.BeheraChangeAfterReset && bindErr == nil:
				return PasswordMustChange, nil
			case control.Error >= 0:
				return ErrWrongPassword, nil
			}
		case *ldap.ControlVChuPasswordMustChange:
			if control.MustChange && bindErr == nil {
				return PasswordMustChange, nil
			}
		}
	}
	if bindErr == nil {
		return nil, nil
	}
	if code := adSubCode.FindStringSubmatch(bindErr.Error()); code != nil && adStates[code[1]] != "" {
		return adStates[code[1]], nil
	}
	return ErrWrongPassword, nil
}
