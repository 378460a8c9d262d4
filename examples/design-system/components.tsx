// Material UI in place of some of Alcove's components. The others, such as `form` and `table`, stay built in.
import Button from '@mui/material/Button';
import Card from '@mui/material/Card';
import CardContent from '@mui/material/CardContent';
import CardHeader from '@mui/material/CardHeader';
import Checkbox from '@mui/material/Checkbox';
import Dialog from '@mui/material/Dialog';
import DialogActions from '@mui/material/DialogActions';
import DialogContent from '@mui/material/DialogContent';
import DialogTitle from '@mui/material/DialogTitle';
import FormControl from '@mui/material/FormControl';
import FormControlLabel from '@mui/material/FormControlLabel';
import FormHelperText from '@mui/material/FormHelperText';
import MenuItem from '@mui/material/MenuItem';
import Stack from '@mui/material/Stack';
import Tab from '@mui/material/Tab';
import Tabs from '@mui/material/Tabs';
import TextField, { type TextFieldProps } from '@mui/material/TextField';
import type { Components, PropsOf } from 'alcove/react';

type Described = Pick<PropsOf<'textField'>, 'label' | 'hint' | 'error' | 'required' | 'disabled'>;

/** A floating label sticks out above its field, and a slot clips what sticks out. So each field has a margin. */
function described({ label, hint, error, required, disabled }: Described): TextFieldProps {
  return {
    label,
    required,
    disabled,
    helperText: error ?? hint,
    error: Boolean(error),
    size: 'small',
    margin: 'dense',
  };
}

export const components: Components = {
  textField: (props) => (
    <TextField
      {...described(props)}
      type={props.secret ? 'password' : 'text'}
      multiline={props.multiline && !props.secret}
      placeholder={props.placeholder}
      slotProps={{ htmlInput: { maxLength: props.maxLength } }}
      value={props.value}
      onChange={({ target }) => props.onInput({ value: target.value })}
    />
  ),
  numberField: (props) => (
    <TextField
      {...described(props)}
      type="number"
      placeholder={props.placeholder}
      slotProps={{ htmlInput: { min: props.min, max: props.max, step: props.step ?? 'any' } }}
      value={props.value ?? ''}
      onChange={({ target }) => props.onInput({ value: target.value })}
    />
  ),
  select: (props) => (
    <TextField
      {...described(props)}
      select
      value={props.value}
      onChange={({ target }) => props.onChange({ value: target.value })}
    >
      {props.options.map(({ value, label, disabled }) => (
        <MenuItem key={value} value={value} disabled={disabled}>
          {label}
        </MenuItem>
      ))}
    </TextField>
  ),
  checkbox: ({ label, hint, error, required, disabled, checked, onChange }) => (
    <FormControl error={Boolean(error)} disabled={disabled}>
      <FormControlLabel
        label={label}
        required={required}
        control={
          <Checkbox checked={checked} onChange={({ target }) => onChange({ checked: target.checked })} />
        }
      />
      {(error ?? hint) && <FormHelperText>{error ?? hint}</FormHelperText>}
    </FormControl>
  ),
  button: ({ label, variant, disabled, onClick }) => (
    <Button
      variant={variant === 'primary' ? 'contained' : 'outlined'}
      color={variant === 'danger' ? 'error' : 'primary'}
      disabled={disabled}
      onClick={onClick}
    >
      {label}
    </Button>
  ),
  card: ({ title, children }) => (
    <Card variant="outlined">
      {title && <CardHeader title={title} slotProps={{ title: { variant: 'h6' } }} sx={{ pb: 0 }} />}
      <CardContent component={Stack} spacing={2}>
        {children}
      </CardContent>
    </Card>
  ),
  tabs: ({ label, tabs, value, onChange, children }) => (
    <div>
      <Tabs
        aria-label={label}
        value={value}
        onChange={(_event, next) => onChange({ value: next })}
        sx={{ mb: 2 }}
      >
        {tabs.map((tab) => (
          <Tab key={tab.value} value={tab.value} label={tab.label} />
        ))}
      </Tabs>
      {children}
    </div>
  ),
  dialog: ({ title, children, onClose }) => (
    <Dialog open onClose={onClose} fullWidth maxWidth="xs">
      <DialogTitle>{title}</DialogTitle>
      <DialogContent>{children}</DialogContent>
      <DialogActions>
        <Button onClick={onClose}>Close</Button>
      </DialogActions>
    </Dialog>
  ),
};
