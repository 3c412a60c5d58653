using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Plumewatch.Tests.Support;

/// <summary>A new certificate authority, and a certificate for loopback that it has signed, as PEM files.</summary>
internal sealed class TestAuthority
{
    public TestAuthority(Workspace workspace, string name)
    {
        (DateTimeOffset from, DateTimeOffset until) = (DateTimeOffset.UtcNow.AddHours(-1), DateTimeOffset.UtcNow.AddDays(1));
        using ECDsa rootKey = ECDsa.Create(ECCurve.NamedCurves.nistP256), key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var rootRequest = new CertificateRequest($"CN={name} authority", rootKey, HashAlgorithmName.SHA256);
        rootRequest.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        using X509Certificate2 root = rootRequest.CreateSelfSigned(from, until);

        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using X509Certificate2 certificate = request.Create(root, from, until, [1]);

        CaFile = workspace.Write(name + "-ca.pem", root.ExportCertificatePem());
        CertificateFile = workspace.Write(name + ".pem", certificate.ExportCertificatePem());
        KeyFile = workspace.Write(name + ".key", key.ExportPkcs8PrivateKeyPem());
    }

    public string CaFile { get; }

    public string CertificateFile { get; }

    public string KeyFile { get; }

    public (string, string)[] ServerSettings =>
        [("LISTEN", "https://127.0.0.1:0"), ("TLS_CERT", CertificateFile), ("TLS_KEY", KeyFile), ("TLS_CA", CaFile)];
}
