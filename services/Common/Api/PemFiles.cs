using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Plumewatch.V1;

/// <summary>Certificates from PEM files. A file that cannot be used gives an <see cref="ArgumentException"/>.</summary>
public static class PemFiles
{
    /// <summary>A certificate with its key, and the intermediates that follow it in its file.</summary>
    public static SslStreamCertificateContext Identity(string certificateFile, string? keyFile) => Read(certificateFile, () =>
    {
        using X509Certificate2 read = X509Certificate2.CreateFromPemFile(certificateFile, keyFile);
        // Windows cannot do a handshake with a key that was only ever in memory.
        X509Certificate2 certificate = X509CertificateLoader.LoadPkcs12(read.Export(X509ContentType.Pkcs12), password: null);
        return SslStreamCertificateContext.Create(certificate, Certificates(certificateFile), offline: true);
    });

    public static X509ChainPolicy Trusting(string caFile) => Read(caFile, () =>
    {
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
        };
        policy.CustomTrustStore.AddRange(Certificates(caFile));
        return policy;
    });

    private static X509Certificate2Collection Certificates(string file)
    {
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPemFile(file);
        return certificates.Count > 0 ? certificates : throw new CryptographicException("It holds no certificate.");
    }

    private static T Read<T>(string file, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is CryptographicException or IOException or UnauthorizedAccessException)
        {
            throw new ArgumentException($"{file} cannot be used for TLS: {error.Message}", error);
        }
    }
}
