// Package expgridv1 is the gRPC API of an expgrid server, generated from the
// .proto files beside it. Most programs need only [StudyServiceClient].
//
// Connect to the server's port, and send a token with each call as the metadata
// "authorization: Bearer TOKEN". docs/security.md says when that takes TLS.
package expgridv1
