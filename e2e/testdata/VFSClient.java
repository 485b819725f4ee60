import java.io.File;
import org.apache.commons.vfs2.FileObject;
import org.apache.commons.vfs2.FileSystemOptions;
import org.apache.commons.vfs2.Selectors;
import org.apache.commons.vfs2.impl.DefaultFileSystemManager;
import org.apache.commons.vfs2.provider.local.DefaultLocalFileProvider;
import org.apache.commons.vfs2.provider.sftp.SftpFileProvider;
import org.apache.commons.vfs2.provider.sftp.SftpFileSystemConfigBuilder;

/** Runs one Apache Commons VFS operation: PORT USER PASSWORD KNOWN_HOSTS put|get FROM TO. */
public class VFSClient {
    public static void main(String[] args) throws Exception {
        FileSystemOptions options = new FileSystemOptions();
        SftpFileSystemConfigBuilder.getInstance().setKnownHosts(options, new File(args[3]));
        SftpFileSystemConfigBuilder.getInstance().setStrictHostKeyChecking(options, "yes");
        DefaultFileSystemManager manager = new DefaultFileSystemManager();
        manager.addProvider("file", new DefaultLocalFileProvider());
        manager.addProvider("sftp", new SftpFileProvider());
        manager.setFilesCache(new org.apache.commons.vfs2.cache.DefaultFilesCache());
        manager.init();
        try {
            boolean put = args[4].equals("put");
            String site = "sftp://" + args[1] + ":" + args[2].replace(" ", "%20") + "@127.0.0.1:" + args[0] + "/";
            FileObject local = manager.toFileObject(new File(args[put ? 5 : 6]));
            FileObject remote = manager.resolveFile(site + args[put ? 6 : 5], options);
            if (put) {
                askForIds(remote.getParent());
                remote.copyFrom(local, Selectors.SELECT_SELF);
            } else {
                local.copyFrom(remote, Selectors.SELECT_SELF);
            }
        } finally {
            manager.close();
        }
    }

    /** This runs the command "id", as later versions do on every connection. It must end, whatever the answer. */
    private static void askForIds(FileObject folder) {
        try {
            folder.isWriteable();
        } catch (java.io.IOException refused) {
            System.err.println(refused.getMessage());
        }
    }
}
