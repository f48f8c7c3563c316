package storage

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"

	"passalong/internal/text/problem"
)

const amazon = "https://s3.amazonaws.com"

// openBucket reads s3://bucket/prefix?endpoint=URL&region=NAME. What that leaves out comes from
// the variables that Amazon's tools read. No error repeats the address, in case it holds a secret.
func openBucket(address string) (*bucket, error) {
	u, err := url.Parse(strings.TrimSpace(address))
	if err != nil || u.Scheme != "s3" || u.User == nil && s3utils.CheckValidBucketNameStrict(u.Host) != nil || u.Fragment != "" {
		return nil, problem.Usage(errors.New("the content's URL cannot be read: write one like s3://bucket/prefix, with the bucket in lower case"))
	}
	query := u.Query()
	endpoint, err := url.Parse(cmp.Or(query.Get("endpoint"), os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), amazon))
	region := cmp.Or(query.Get("region"), os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"))
	query.Del("endpoint")
	query.Del("region")
	switch {
	case u.User != nil || len(query) > 0 || err == nil && endpoint.User != nil:
		return nil, problem.Usage(errors.New("the content's URL takes only endpoint and region: " +
			"give credentials in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or in ~/.aws/credentials"))
	case err != nil || endpoint.Host == "" || endpoint.Scheme != "http" && endpoint.Scheme != "https" || strings.Trim(endpoint.Path, "/") != "":
		return nil, problem.Usage(errors.New("the store's endpoint cannot be read: write one like https://s3.example.org or http://10.0.0.5:9000"))
	}
	secure := endpoint.Scheme == "https"
	pool, err := minio.DefaultTransport(secure)
	if err != nil {
		return nil, err
	}
	pool.MaxIdleConnsPerHost = 128
	client, err := minio.NewCore(endpoint.Host, &minio.Options{
		Creds: findCredentials(*endpoint), Secure: secure, Region: region, Transport: transport{pool}, MaxRetries: 3,
	})
	if err != nil {
		return nil, err
	}
	return &bucket{client: *client, name: u.Host, prefix: strings.TrimPrefix(strings.Trim(u.Path, "/")+"/", "/")}, nil
}

// findCredentials looks in the environment, then in the shared file, and for Amazon's own S3, at last asks for the machine's role.
func findCredentials(endpoint url.URL) *credentials.Credentials {
	sources := []credentials.Provider{&credentials.EnvAWS{}, &credentials.EnvMinio{}, &credentials.FileAWSCredentials{}}
	if s3utils.IsAmazonEndpoint(endpoint) && !strings.EqualFold(os.Getenv("AWS_EC2_METADATA_DISABLED"), "true") {
		sources = append(sources, &credentials.IAM{Client: &http.Client{Timeout: 2 * time.Second}})
	}
	return credentials.NewChainCredentials(sources)
}
