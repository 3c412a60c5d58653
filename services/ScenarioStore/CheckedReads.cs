using System.IO.Hashing;
using Microsoft.Win32.SafeHandles;

namespace Plumewatch.ScenarioStore;

/// <summary>Reads that turn a missing, short or altered file into a <see cref="DamagedFileException"/>.</summary>
internal static class CheckedReads
{
    public static SafeFileHandle Open(string path)
    {
        try
        {
            return File.OpenHandle(path, share: FileShare.Read | FileShare.Delete);
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new DamagedFileException(path);
        }
    }

    /// <param name="scratch">Where to put the bytes; without it they get an array of their own.</param>
    public static ReadOnlyMemory<byte> Read(
        SafeFileHandle file, string path, long offset, long length, ulong? checksum = null, Scratch? scratch = null)
    {
        if (offset < 0 || length < 0 || length > Array.MaxLength || offset > RandomAccess.GetLength(file) - length)
            throw new DamagedFileException(path);
        Memory<byte> bytes = scratch?.Take((int)length) ?? GC.AllocateUninitializedArray<byte>((int)length);
        for (int filled = 0, read; filled < bytes.Length; filled += read)
        {
            if ((read = RandomAccess.Read(file, bytes.Span[filled..], offset + filled)) == 0)
                throw new DamagedFileException(path);
        }
        return checksum is null || XxHash3.HashToUInt64(bytes.Span) == checksum ? bytes : throw new DamagedFileException(path);
    }
}
