import com.jcraft.jsch.ChannelSftp;
import com.jcraft.jsch.JSch;
import com.jcraft.jsch.Session;

/** Runs one JSch operation: PORT USER PASSWORD KNOWN_HOSTS put|get FROM TO. */
public class JSchClient {
    public static void main(String[] args) throws Exception {
        JSch jsch = new JSch();
        jsch.setKnownHosts(args[3]);
        Session session = jsch.getSession(args[1], "127.0.0.1", Integer.parseInt(args[0]));
        session.setPassword(args[2]);
        session.connect();
        try {
            ChannelSftp sftp = (ChannelSftp) session.openChannel("sftp");
            sftp.connect();
            if (args[4].equals("put")) {
                sftp.put(args[5], args[6]);
            } else {
                sftp.get(args[5], args[6]);
            }
        } finally {
            session.disconnect();
        }
    }
}
