import Container from '@mui/material/Container';
import CssBaseline from '@mui/material/CssBaseline';
import { createTheme, ThemeProvider } from '@mui/material/styles';
import Typography from '@mui/material/Typography';
import { Host } from 'alcove';
import { AlcoveProvider, PlugPoint } from 'alcove/react';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { components } from './components.tsx';

const theme = createTheme({
  colorSchemes: { light: { palette: { primary: { main: '#00695c' } } }, dark: true },
});
const host = new Host({ grant: { views: ['Order'] } });

createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <ThemeProvider theme={theme}>
      <CssBaseline enableColorScheme />
      <AlcoveProvider host={host} components={components}>
        <Container component="main" maxWidth="sm" sx={{ py: 3 }}>
          <Typography component="h1" variant="h5" gutterBottom>
            Order A-18
          </Typography>
          <PlugPoint name="Order" props={{ order: 'A-18' }} />
        </Container>
      </AlcoveProvider>
    </ThemeProvider>
  </StrictMode>,
);

await host.loadPlugins(['./plugins/shipping/']);
await host.bootstrapAllAtRoot();
